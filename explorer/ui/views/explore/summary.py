"""The lines above the timeline: what each method found, by name, and any warnings."""

from pathlib import PurePosixPath

from explorer.ui.kit.component import Component
from explorer.ui.workspace import Workspace
from explorer.workflows.analyses import all_analyses


class SummaryLines(Component):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("explore/summary.js", css=["explore/panels.css"])
        self._workspace = workspace
        workspace.desk.param.watch(lambda *_: self._show(), ["recording", "sound", "results"])
        workspace.desk.paired.param.watch(lambda *_: self._show(), "trace")
        workspace.param.watch(lambda *_: self._show(), "tab")
        self._show()

    def _show(self) -> None:
        desk = self._workspace.desk
        recording, trace = desk.recording, desk.paired.trace
        # Rates and wheezes say nothing about a forced blow.
        results = {} if self._workspace.tab == "Lung function" else desk.results
        found = [(analysis, results[name]) for name, analysis in all_analyses().items() if name in results]
        warnings = [
            *([recording.file_warning] if recording and recording.file_warning else []),
            *(desk.sound.warnings if desk.sound else ()),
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
