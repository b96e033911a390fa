"""Train the SVM of Chamberlain et al. 2015 on a study's labels, see how it fares, and let it give verdicts."""

from explorer.analyses.count_svm import CLASSES, WheezeSvm
from explorer.formats.questions import for_page
from explorer.model.roles import may
from explorer.plots.statistics import confusion_plot
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.kit.widgets import column, row
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.plot import Plot
from explorer.ui.views.view import View
from explorer.workflows.labels.truth import ranked_sets
from explorer.workflows.review.raters import full_name, title
from explorer.workflows.training.wheeze_svm import keep_svm, kept_svm, train_svm

_INTRODUCTION = (
    "The SVM learns how many wheeze-ratio marks make a file wheezy, from one rater's finished recordings and at your "
    "present settings. It then gives the wheeze ratio's verdict whenever those settings are in use."
)
_MOST_WARNINGS = 5


class SvmPanel(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._sets = {full_name(found): title(found) for found in ranked_sets(workspace.study, workspace.user)}
        self._labels = next(iter(self._sets), "")
        self._form, self._status, self._report = Form(), Text(), Text()
        self._plots = [Plot(workspace, f"svm-{name}-left-out") for name in ("file", "person")]
        introduction = Text(paragraph(_INTRODUCTION, "muted"))
        self.layout = column(introduction, self._form, self._status, self._report, row(*self._plots))
        self._show(kept_svm(workspace.study))

    def _choose_labels(self, name: str) -> None:
        self._labels = name
        self._show_state()

    def _start(self) -> None:
        workspace, rater, settings = self.workspace, self._labels, self.workspace.settings

        def failed(error: Exception) -> None:
            self._training = False
            self._show_state(self.workspace.explain(error))

        self._training = True
        self._show_state()
        workspace.jobs.run(
            "Training the wheeze SVM",
            lambda progress: train_svm(workspace.study, settings, rater=rater, user=workspace.user, progress=progress),
            self._show,
            failed=failed,
        )

    def _keep(self, svm: WheezeSvm | None) -> None:
        self.workspace.save(lambda: keep_svm(self.workspace.study, svm, rater=self.workspace.rater))
        self._show_state()

    def _show(self, svm: WheezeSvm | None) -> None:
        self._shown, self._training = svm, False
        self._show_state()
        if svm is None or not self.active:
            return
        used = ", ".join(f"{name} {svm.settings[name]}" for name in ("wheeze_ratio", "wheeze_windows", "wheeze_share"))
        self._report.set(
            paragraph(f"{svm.summary} Trained on the labels by {svm.rater}, of {svm.people} people, with {used}."),
            table(*svm.table()),
            paragraph(
                f"The count's AUC is {svm.auc:.2f}. The paper misclassified 14 %, with one file left out.", "muted"
            ),
            *(paragraph(for_page(warning), "warning") for warning in svm.warnings[:_MOST_WARNINGS]),
        )
        for plot, matrix, name in zip(self._plots, (svm.by_file, svm.by_person), ("file", "person"), strict=True):
            plot.set(
                confusion_plot(matrix, CLASSES, rows="Label", columns="SVM's answer", title=f"One {name} left out")
            )

    def _show_state(self, problem: str = "") -> None:
        kept, shown, owner = kept_svm(self.workspace.study), self._shown, may(self.workspace.user, "models")
        of_no_use = shown is None or shown == kept or shown.fewest_wheezes is None
        keeping = [
            Field("button", "Use for verdicts", lambda: self._keep(shown), disabled=of_no_use, edits=True),
            Field("button", "Stop using", lambda: self._keep(None), disabled=kept is None, edits=True),
        ]
        self._form.set(
            Field("select", "Labels to learn", self._choose_labels, self._labels, self._sets),
            Field("button", "Train", self._start, style="primary", disabled=self._training or not self._sets),
            *(keeping if owner else []),
        )
        self._form.name_subject(shown and shown.to_json())
        now = (
            "No SVM is in use, so a file is wheezy from one occurrence." if kept is None else f"In use: {kept.summary}"
        )
        notes = [
            "Training…" if self._training else "",
            "" if self._sets else "There are no labels to learn yet: finish some recordings in Review.",
            "" if owner else "Only the study's owner can change that.",
        ]
        self._status.set(paragraph(" ".join([now, *notes])), paragraph(problem, "warning") if problem else "")
