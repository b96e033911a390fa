"""Download the report of the open recording, or of the whole study."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

import panel as pn

from explorer.formats.saving import safe_name
from explorer.model.progress import Progress
from explorer.model.wording import counted
from explorer.ui.kit.text import Text, heading, paragraph
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import button, column, row, styled
from explorer.workflows.cases import ranked_sets, study_cases
from explorer.workflows.cohort import groupings, measure_cohort, usual_grouping
from explorer.workflows.review.raters import title

if TYPE_CHECKING:
    from explorer.ui.workspace import Workspace

_NOTHING, _NOBODY = "nothing", "nobody"


class ReportPanel(View):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__(workspace)
        self._cases = study_cases(workspace.study)
        self._sets = {title(found): found for found in ranked_sets(workspace.study, workspace.user)}
        names = list(self._sets)
        by = usual_grouping(self._cases) or _NOTHING
        self._by = _select("Group by", [_NOTHING, *groupings(self._cases)], by)
        self._first = _select("Verdicts by", names or [_NOBODY], (names or [_NOBODY])[0])
        self._second = _select("Compared with", [_NOBODY, *names], [*names[1:], _NOBODY][0])
        has_sound = workspace.desk.sound is not None
        self.layout = column(
            Text(
                paragraph(
                    "One HTML page that needs no network and prints well, made with your present settings.", "muted"
                ),
                heading("This recording"),
                paragraph(
                    "Findings, figures and labels, with the breathing or the lung function where there is a trace."
                ),
            ),
            button(
                "Report on this recording",
                workspace.guarded(self._recording),
                primary=True,
                disabled=not has_sound,
                align="start",
            ),
            Text(
                heading("The study"),
                paragraph(f"The papers' tables by group, over its {counted(len(self._cases), 'recording')}."),
            ),
            row(self._by, self._first, self._second),
            button("Report on the study", workspace.guarded(self._study), disabled=not self._cases, align="start"),
        )

    def _recording(self) -> None:
        study, settings, user = self.workspace.study, self.workspace.settings, self.workspace.user
        case = study_cases(study, [self.workspace.desk.recording])[0]

        def write(_: Progress) -> str:
            from explorer.reports.recording import recording_report

            return recording_report(case, settings, study=study, user=user)

        self._download(PurePosixPath(case.given.file).stem, write)

    def _study(self) -> None:
        study, settings, by = self.workspace.study, self.workspace.settings, self._by.value
        chosen = [
            self._sets[name] for name in dict.fromkeys([self._first.value, self._second.value]) if name in self._sets
        ]

        def write(progress: Progress) -> str:
            from explorer.reports.study import study_report

            cohort = measure_cohort(self._cases, settings, by=None if by == _NOTHING else by, progress=progress)
            return study_report(study.root.name, cohort, settings, study=study, label_sets=chosen)

        self._download(study.root.name, write)

    def _download(self, name: str, write: Callable[[Progress], str]) -> None:
        workspace, file = self.workspace, f"{safe_name(name)}-report.html"
        workspace.jobs.run(
            f"Writing {file}", write, lambda page: workspace.download(file, page.encode(errors="replace"))
        )
        workspace.dialog.close()


def _select(name: str, options: list[str], value: str) -> pn.widgets.Select:
    return styled(pn.widgets.Select(name=name, options=options, value=value, width=155))
