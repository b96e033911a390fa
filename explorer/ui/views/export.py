"""Download labels or clips, of the open recording or the study."""

import tempfile
from functools import partial
from pathlib import Path, PurePosixPath

from explorer.formats.saving import safe_name
from explorer.model.errors import InputError, UsageError
from explorer.model.progress import Progress
from explorer.model.users import may_manage
from explorer.ui.kit.form import Field, Form, told
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import column
from explorer.ui.workspace import Workspace
from explorer.workflows.labels.export import FORMATS, ONE_FILE_A_RECORDING, Exported, export_labels, write_alias_key
from explorer.workflows.labels.recording_names import alias
from explorer.workflows.review.raters import title, used_sets

_FORMATS = {
    "csv": ("CSV", "A row for each label, for spreadsheets and scripts. It can be imported again."),
    "json": ("JSON", "Everything, with the settings, the trace's offset, the audio's hash and the version."),
    "audacity": ("Audacity", "A label track for each recording: times, class and band."),
    "raven": ("Raven", "A selection table for each recording, with bands, raters and notes."),
    "textgrid": ("Praat", "A TextGrid for each recording, with tiers for each rater."),
    "clips": ("Clips", "A zip of WAV clips, in a folder for each class, with a manifest."),
}
_ALIAS_CAUTION = "Recordings, patients and raters get aliases. Notes stay as they were written."
# A download passes through the server's memory and the page's.
_LARGEST_DOWNLOAD_BYTES = 500 << 20


class ExportPanel(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._recording = workspace.desk.recording if workspace.tab != "Review" else None
        self._sets = {found.id: found for found in used_sets(workspace.study, workspace.user) if found.kind != "quiz"}
        self._chosen = {"format": "csv", "scope": "one" if self._recording else "all", "set": "", "names": "real"}
        self._format, self._scope, self._actions = Form(), Form(), Form()
        self._about, self._outcome = Text(), Text()
        self.layout = column(self._format, self._about, self._scope, self._outcome, self._actions)
        self._show()

    def _choose(self, name: str, value: str) -> None:
        self._chosen[name] = value
        self._show()

    def _show(self) -> None:
        chosen = self._chosen

        def choice(kind: str, label: str, name: str, options: dict[str, str]) -> Field:
            return Field(
                "tabs" if kind == "tabs" else "select",
                label,
                partial(self._choose, name),
                chosen[name],
                options,
                flex="1 1 0",
            )

        scopes = ({"one": "This recording"} if self._recording else {}) | {"all": "The whole study"}
        self._format.set(choice("tabs", "Format", "format", {name: shown for name, (shown, _) in _FORMATS.items()}))
        self._about.set(paragraph(_FORMATS[chosen["format"]][1], "muted"))
        self._scope.set(
            choice("select", "Recordings", "scope", scopes),
            choice(
                "select", "Labels by", "set", {"": "Everyone"} | {key: title(one) for key, one in self._sets.items()}
            ),
            choice("select", "Names", "names", {"real": "Real names", "aliases": "Aliases"}),
        )
        hidden = chosen["names"] == "aliases"
        self._outcome.set(*([paragraph(_ALIAS_CAUTION, "muted")] if hidden else []))
        self._actions.set(
            Field("note", "", flex="1"),
            Field("button", "Key to the aliases", self._key) if hidden and may_manage(self.workspace.user) else None,
            Field("button", "Download", self._export, style="primary"),
        )

    def _export(self) -> None:
        workspace, chosen = self.workspace, self._chosen
        format_name, aliases, settings = chosen["format"], chosen["names"] == "aliases", workspace.settings
        recording = self._recording if chosen["scope"] == "one" else None
        sets = [self._sets[chosen["set"]]] if chosen["set"] else workspace.study.visible_sets(workspace.user)
        if recording is not None:
            stem = alias(recording) if aliases else PurePosixPath(recording.path).stem
        else:
            stem = "study" if aliases else workspace.study.root.name
        zipped = format_name == "clips" or (recording is None and format_name in ONE_FILE_A_RECORDING)
        ending = f"_{format_name}.zip" if zipped else FORMATS[format_name]
        name = (
            safe_name(stem) + ("_labels" if format_name in ("csv", "json", "audacity") and not zipped else "") + ending
        )

        def work(progress: Progress) -> tuple[Exported, bytes]:
            with tempfile.TemporaryDirectory(prefix="breathmark-export-") as folder:
                done = export_labels(
                    workspace.study,
                    Path(folder) / name,
                    format=format_name,
                    recording=recording,
                    sets=sets,
                    aliases=aliases,
                    settings=settings,
                    progress=progress,
                )
                if done.path.stat().st_size > _LARGEST_DOWNLOAD_BYTES:
                    raise UsageError("This is over 500 MB, too much for a download. Use `breathmark export`.")
                return done, done.path.read_bytes()

        workspace.jobs.run("Exporting", work, lambda found: self._deliver(*found), key="export", failed=self._failed)

    def _deliver(self, done: Exported, content: bytes) -> None:
        cautions = [paragraph(text, "warning") for text in (*done.warnings, *done.unreadable)[:5]]
        if not done.labels and self._chosen["format"] != "json":
            self._outcome.set(paragraph("There are no labels to export here yet.", "warning"), *cautions)
            return
        self.workspace.download(done.path.name, content)
        self._outcome.set(paragraph(f"{done.summary} as {done.path.name}.", "good"), *cautions)

    def _failed(self, error: Exception) -> None:
        self._outcome.set(paragraph(error.cause if isinstance(error, InputError) else told(error), "bad"))

    def _key(self) -> None:
        def work(_: Progress) -> bytes:
            with tempfile.TemporaryDirectory(prefix="breathmark-export-") as folder:
                write_alias_key(self.workspace.study, Path(folder) / "key.csv")
                return (Path(folder) / "key.csv").read_bytes()

        self.workspace.jobs.run("Exporting", work, partial(self.workspace.download, "alias_key.csv"))
