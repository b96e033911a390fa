"""Bring in recordings, by path or by dropping them."""

from collections.abc import Callable
from pathlib import Path

from markupsafe import Markup

from explorer.formats.discover import TRACE_SUFFIXES, find_sounds
from explorer.model.errors import InputError, UsageError
from explorer.model.folders import data_folder
from explorer.model.progress import Progress
from explorer.model.recording import Recording, by_name
from explorer.model.trace import Pairing, TraceSource
from explorer.ui.kit.component import Component
from explorer.ui.kit.text import Text, heading, paragraph
from explorer.ui.kit.widgets import column
from explorer.ui.workspace import Workspace
from explorer.workflows.opening.dropping import Drop, home_for_drops
from explorer.workflows.opening.recent import recent_folders, remember_folder
from explorer.workflows.opening.trace_choices import with_remembered
from explorer.workflows.sharing.access import inside
from explorer.workflows.studies import add_files, open_paths


class Opener:
    """A path outside the open study leads to that folder's own study. A visitor with a login stays inside."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def ask_path(self) -> None:
        workspace = self._workspace
        field = Component("explore/open_path.js")
        message = Text()

        def submit(path: str) -> None:
            message.set()
            self.open_path(path, lambda error: message.set(paragraph(str(error), "bad")))

        field.on("open", submit)
        hint = "A trace with the same name (x.wav, x_flow.csv) is paired with its recording. Files are never changed."
        link = Markup('<p><a href="#" onclick="return false" data-action="{0}">{0}</a></p>')
        recent = [link.format(folder) for folder in recent_folders()] if workspace.user is None else []
        below = Text(
            paragraph(hint, "muted"), *([heading("Opened before"), *recent] if recent else []), on_action=submit
        )
        workspace.dialog.open("Open recordings", column(field, message, below))

    def open_path(self, text: str, refused: Callable[[Exception], object] | None = None) -> None:
        workspace, study = self._workspace, self._workspace.study

        def work(progress: Progress) -> tuple[Path, list[Recording]]:
            # Explorers and terminals copy a path with quotes around it.
            typed = text.strip().strip("\"'")
            if not typed:
                raise UsageError("Type the path of a recording or a folder.")
            path = inside(study.root, typed) if workspace.user else _typed_path(typed, study.root)
            if not path.exists():
                raise InputError(typed, "there is no such file or folder.")
            return self._bring_in([path], progress)

        def failed(error: Exception) -> None:
            (refused if refused and isinstance(error, InputError | UsageError) else workspace.report)(error)

        workspace.jobs.run("Opening", work, self._show, key="open", failed=failed)

    def open_drop(self, drop: Drop) -> None:
        self._workspace.jobs.run("Opening", lambda progress: self._settle(drop, progress), self._show, key="open")

    def _settle(self, drop: Drop, progress: Progress) -> tuple[Path, list[Recording]]:
        workspace, study = self._workspace, self._workspace.study
        recording = workspace.desk.recording
        only_a_trace = len(drop.names) == 1 and Path(drop.names[0]).suffix.lower() in TRACE_SUFFIXES
        # Real recordings do not belong among the simulated ones.
        leaves_demo = study.root == (data_folder() / "demo").resolve() and workspace.user is None and not only_a_trace
        folder = data_folder() / "dropped" if leaves_demo else home_for_drops(study)
        folder.mkdir(parents=True, exist_ok=True)
        files = drop.settle(folder)
        if only_a_trace:
            owner = next((one for one in study.recordings() if _is_named_after(files[0], one)), recording)
            if owner is None:
                raise InputError(files[0].name, "this is a trace. Open its recording first, or drop both together.")
            source = with_remembered(study, TraceSource(study.relative(files[0])))
            study.set_pairing(owner.id, Pairing(source), rater=workspace.rater)
            return study.root, [owner]
        in_folders = set(find_sounds({file.parent for file in files}))
        sounds = [file for file in files if file in in_folders]
        if not sounds:
            raise InputError(files[0].name if files else "The drop", "this is not a sound file that Breathmark reads.")
        if not leaves_demo:
            return study.root, add_files(study, sounds, progress=progress, warn=self._warn)
        root, recordings = self._bring_in([folder], progress)
        return root, [one for one in recordings if folder / one.path in sounds] or recordings

    def _bring_in(self, paths: list[Path], progress: Progress) -> tuple[Path, list[Recording]]:
        study = self._workspace.study
        if not find_sounds(paths):
            raise InputError(paths[0], "this folder has no sound files.")
        if all(path.resolve().is_relative_to(study.root) for path in paths):
            return study.root, add_files(study, paths, progress=progress, warn=self._warn)
        other, recordings = open_paths(paths, progress=progress, warn=self._warn)
        other.close()
        remember_folder(study.root)
        remember_folder(other.root)
        return other.root, recordings

    def _warn(self, warning: str) -> None:
        self._workspace.jobs.later(lambda: self._workspace.notify(warning, "warning"))

    def _show(self, opened: tuple[Path, list[Recording]]) -> None:
        root, first = opened[0], by_name(opened[1])[0]
        workspace = self._workspace
        if root != workspace.study.root:
            workspace.bar.emit(go={"folder": str(root), "recording": first.id, "rater": workspace.rater})
            return
        workspace.notice_edits()
        workspace.files += 1
        workspace.open_recording(first.id)


def _typed_path(typed: str, root: Path) -> Path:
    path = Path(typed).expanduser()
    return path.absolute() if path.exists() else root / path


def _is_named_after(trace: Path, recording: Recording) -> bool:
    stem = Path(recording.path).stem.casefold()
    return trace.stem.casefold() in (stem, f"{stem}_flow", f"{stem}_volume")
