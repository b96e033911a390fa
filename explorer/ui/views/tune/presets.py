"""Apply, save, share and compare presets."""

from collections.abc import Callable

from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.progress import Progress
from explorer.model.users import may_manage
from explorer.plots.tuning import tick
from explorer.ui.kit.component import Component
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.views.tune.scores import in_background
from explorer.ui.workspace import Workspace
from explorer.workflows import presets
from explorer.workflows.analyses import resolve_settings
from explorer.workflows.tuning.evaluation import Score
from explorer.workflows.tuning.live import LiveCohort

_NOW = "These settings"
_LONGEST_FILE = 100_000


class PresetPanel(Component):
    """Lists the presets that name a setting of the chosen analysis."""

    def __init__(self, workspace: Workspace, cohort: Callable[[], LiveCohort | None]) -> None:
        super().__init__("tune/presets.js", css=["tune/tune.css"])
        self._workspace, self._cohort = workspace, cohort
        self._names: list[str] = []
        self._listed: dict[str, presets.Preset] = {}
        self.on("apply", lambda name: workspace.change_settings(self._listed[name].settings))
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
        deletes = may_manage(self._workspace.user)
        self.push(presets=[(one.name, one.description, deletes and not one.built_in) for one in self._listed.values()])

    def _save(self, name: str) -> dict[str, bool]:
        self._keep(name.strip(), {key: self._workspace.settings[key] for key in self._names}, "")
        return {"saved": True}

    def _open(self, name: str, text: str) -> None:
        preset = presets.parse_preset(text[:_LONGEST_FILE].encode(errors="replace"), name)
        self._workspace.change_settings(preset.settings)
        if preset.name not in self._listed or self._listed[preset.name].settings != preset.settings:
            self._keep(preset.name, dict(preset.settings), preset.description)

    def _keep(self, name: str, settings: dict[str, object], description: str) -> None:
        # A name that ends in .toml would be taken for a path, and a visitor chooses no paths.
        if name.lower().endswith(".toml"):
            raise UsageError("Give the preset a name without .toml.")
        presets.save_preset(name, settings, description=description)
        self._list()
        self._workspace.notify(f"Saved the preset {name}.")

    def _share(self, name: str) -> None:
        preset = self._listed[name]
        self._workspace.download(f"{name}.toml", presets.preset_text(preset.settings, preset.description).encode())

    def _delete(self, name: str) -> None:
        if may_manage(self._workspace.user):
            presets.delete_preset(name)
            self._list()

    def _compare(self) -> None:
        live, now = self._cohort(), self._workspace.settings
        if live is None:
            raise UsageError("Presets can be compared once the recordings have been scored.")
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
