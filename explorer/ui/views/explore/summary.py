"""The lines above the timeline: what each method found, by name, and any warnings."""

from pathlib import PurePosixPath

from explorer.analyses import all_analyses
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.state.workspace import Workspace

_SCRIPT = Script("views/explore/summary.js", css="views/explore/panels.css", down="summary has_list", up="fold")


class SummaryLines(Component):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(_SCRIPT)
        self._workspace = workspace
        workspace.opened.param.watch(lambda *_: self._show(), ["recording", "sound", "results"])
        workspace.opened.paired.param.watch(lambda *_: self._show(), "trace")
        workspace.param.watch(lambda *_: self._show(), "tab")
        self._show()

    def _show(self) -> None:
        opened = self._workspace.opened
        recording, trace = opened.recording, opened.paired.trace
        # Rates and wheezes say nothing about a forced blow.
        results = {} if self._workspace.tab == "Lung function" else opened.results
        found = [(analysis, results[name]) for name, analysis in all_analyses().items() if name in results]
        warnings = [
            *([recording.file_warning] if recording and recording.file_warning else []),
            *(opened.sound.warnings if opened.sound else ()),
            *(trace.warnings if trace else ()),
            *(warning for _, result in found for warning in result.warnings),
        ]
        summary = {
            "name": recording and PurePosixPath(recording.path).name,
            "simulated": bool(recording and recording.attributes.get("simulated")),
            "findings": [
                {"method": one.title, "source": one.source, "text": result.summary, "published": one.is_published}
                for one, result in found
            ],
            "warnings": list(dict.fromkeys(warnings)),
        }
        if summary != self._state.get("summary"):
            self.push(summary=summary)
