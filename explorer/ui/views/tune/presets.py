"""Apply, save, share and compare presets."""

from collections.abc import Callable, Mapping
from typing import Any

from explorer.analyses import resolve_settings
from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.progress import Progress
from explorer.model.roles import may, require
from explorer.plots.tuning import tick
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.tune.scores import in_background
from explorer.workflows.settings import presets
from explorer.workflows.tuning.evaluation import Score
from explorer.workflows.tuning.live import LiveCohort

_SCRIPT = Script(
    "views/tune/presets.js", css="views/tune/tune.css", down="presets saves", up="apply save share open delete compare"
)
_NOW = "These settings"
_LONGEST_FILE = 100_000


class PresetPanel(Component):
    """Lists the presets that name a setting of the chosen analysis."""

    def __init__(self, workspace: Workspace, cohort: Callable[[], LiveCohort | None]) -> None:
        super().__init__(_SCRIPT)
        self._workspace, self._cohort = workspace, cohort
        self._names: list[str] = []
        self._listed: dict[str, presets.Preset] = {}
        self.on("apply", lambda name: workspace.change_settings(self._current(name).settings))
        self.on("save", self._save)
        self.on("share", self._share)
        self.on("open", self._open)
        self.on("delete", self._delete)
        self.on("compare", self._compare)

    def offer(self, analysis: Analysis) -> None:
        self._names = [setting.name for setting in analysis.settings]
        self._list()

    def _list(self) -> None:
        self._listed = {one.name: one for one in presets.all_presets() if one.settings.keys() & set(self._names)}
        deletes = may(self._workspace.user, "presets")
        self.push(saves=may(self._workspace.user, "new presets"))
        self.push(presets=[(one.name, one.description, deletes and not one.built_in) for one in self._listed.values()])

    def _save(self, name: str, replace: bool = False) -> dict[str, str]:
        """What the preset says of other analyses stays in it."""
        old = self._saved(name.strip())
        settings = {**(old.settings if old else {}), **{key: self._workspace.settings[key] for key in self._names}}
        return self._keep(name.strip(), settings, "", replace)

    def _open(self, name: str, text: str, replace: bool = False) -> dict[str, str]:
        preset = presets.parse_preset(text[:_LONGEST_FILE].encode(errors="replace"), name)
        self._workspace.change_settings(preset.settings)
        known = any((one.name, one.settings) == (preset.name, preset.settings) for one in presets.all_presets())
        if known or not may(self._workspace.user, "new presets"):
            return {}
        return self._keep(preset.name, preset.settings, preset.description, replace)

    def _current(self, name: str) -> presets.Preset:
        """A colleague may have replaced or deleted it since it was listed."""
        self._list()
        if name not in self._listed:
            raise UsageError(f"The preset {name} is no longer there.")
        return self._listed[name]

    def _saved(self, name: str) -> presets.Preset | None:
        return next((one for one in presets.all_presets() if one.name.casefold() == name.casefold()), None)

    def _keep(self, name: str, settings: Mapping[str, Any], description: str, replace: bool) -> dict[str, str]:
        """Answers with the name that is `taken`, for the page to ask before it is replaced."""
        require(self._workspace.user, "presets" if replace else "new presets")
        # A name that ends in .toml would be taken for a path, and a visitor chooses no paths.
        if name.lower().endswith(".toml"):
            raise UsageError("Give the preset a name without .toml.")
        if not replace and (old := self._saved(name)) and not old.built_in and may(self._workspace.user, "presets"):
            return {"taken": old.name}
        presets.save_preset(name, settings, description=description, replace=replace)
        self._list()
        self._workspace.notify(f"{'Replaced' if replace else 'Saved'} the preset {name}.")
        return {"saved": name}

    def _share(self, name: str) -> None:
        preset = self._current(name)
        self._workspace.download(f"{name}.toml", presets.preset_text(preset.settings, preset.description).encode())

    def _delete(self, name: str) -> None:
        require(self._workspace.user, "presets")
        presets.delete_preset(name)
        self._list()

    def _compare(self) -> None:
        live, now = self._cohort(), self._workspace.settings
        if live is None:
            raise UsageError("Presets can be compared once the recordings have been scored.")
        self._list()
        choices = {_NOW: now} | {name: resolve_settings(now, one.settings) for name, one in self._listed.items()}

        def show(scores: dict[str, dict[str, Score]]) -> None:
            rows = [
                [setting.title, *(tick(choice[setting.name]) for choice in choices.values())]
                for setting in live.question.analysis.settings
                if len({choice[setting.name] for choice in choices.values()}) > 1
            ]
            known = [name for name in scores[_NOW] if any(each[name].value is not None for each in scores.values())]
            rows += [
                [scores[_NOW][name].metric.title, *(str(each[name]) for each in scores.values())] for name in known
            ]
            caution = paragraph("With 95 % intervals by person. Settings tuned on these people look too good.", "muted")
            content = Text(table(["", *choices], rows), caution)
            self._workspace.dialog.open("Presets on this cohort", content, width=260 + 160 * min(len(choices), 6))

        def work(progress: Progress) -> dict[str, dict[str, Score]]:
            return live.compare(choices, in_background(progress, len(live.subjects)))

        self._workspace.jobs.run("Comparing presets", work, show)
