"""Train the detectors on a study's labels, compare the result with the shipped model, and switch."""

from typing import TYPE_CHECKING

import panel as pn

from explorer.model.users import may_manage
from explorer.ui.kit.component import sentence
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import button, column, row, styled
from explorer.workflows.detectors.settings import MODEL, SHIPPED
from explorer.workflows.detectors.study_models import keep_model, model_reports
from explorer.workflows.detectors.training import Training, train_detectors
from explorer.workflows.review.raters import full_name, title, used_sets

if TYPE_CHECKING:
    from explorer.ui.workspace import Workspace

_JOB = "Training the detectors"
_INTRODUCTION = (
    "Training adapts the wheeze, crackle and quality detectors to one rater's finished recordings. Each patient is "
    "then scored by networks that never heard them, beside the shipped model. Nothing changes until you switch."
)


class TrainPanel(View):
    def __init__(self, workspace: "Workspace") -> None:
        super().__init__(workspace)
        sets = [found for found in used_sets(workspace.study, workspace.user) if found.kind != "quiz"]
        self._sets = {full_name(found): found for found in sets}
        options = {title(found): name for name, found in self._sets.items()}
        self._labels = styled(pn.widgets.Select(name="Labels to learn", options=options, width=220))
        self._model = styled(pn.widgets.Select(name="Model", width=270))
        self._train = button("Train", workspace.guarded(self._start), primary=True)
        self._switch = button("Use this model", workspace.guarded(self._use))
        self._status, self._report = Text(), Text()
        controls = row(self._labels, self._train, pn.layout.HSpacer(), self._model, self._switch)
        self.layout = column(Text(paragraph(_INTRODUCTION, "muted")), controls, self._status, self._report)
        self._offer(None)
        self._model.param.watch(workspace.guarded(lambda _: self._show()), "value")
        self._show()

    def _offer(self, chosen: str | None) -> None:
        """List the models. Unless one is named, show the newest, which may have been trained while this was shut."""
        self._reports = model_reports(self.workspace.study)
        names, in_use = list(self._reports), self.workspace.settings[MODEL.name]
        dated = {name: f"{name} ({report.trained_at[:10]})" for name, report in self._reports.items()}
        options = {dated.get(name, name): name for name in dict.fromkeys([SHIPPED, in_use, *names])}
        self._model.param.update(options=options, value=chosen or (names[-1] if names else in_use))

    def _show(self) -> None:
        name, in_use = self._model.value, self.workspace.settings[MODEL.name]
        self._switch.disabled = name == in_use
        self._train.disabled = bool(obstacle := self._obstacle())
        used = "the shipped model" if in_use == SHIPPED else in_use
        self._status.set(paragraph(f"Your suggestions come from {used}. {obstacle}"))
        if (report := self._reports.get(name)) is None:
            self._report.set()
            return
        self._report.set(
            paragraph(f"Trained on the labels of {report.labels}. At the default thresholds, with 95 % intervals:"),
            table(*report.table()),
            paragraph(report.summary),
            *(paragraph(warning, "warning") for warning in report.warnings),
        )

    def _obstacle(self) -> str:
        if not may_manage(self.workspace.user):
            return "Only the study's owner can train."
        if _JOB in self.workspace.jobs.running:
            return "Training is under way. You can close this and go on working."
        return "" if self._sets else "There are no labels to learn yet: finish some recordings in Review."

    def _start(self) -> None:
        if self._obstacle():
            return
        study, label_set = self.workspace.study, self._sets[self._labels.value]
        self.workspace.jobs.run(
            _JOB, lambda progress: train_detectors(study, label_set, progress=progress), self._keep, failed=self._failed
        )
        if _JOB in self.workspace.jobs.running:
            self._show()

    def _keep(self, training: Training) -> None:
        workspace = self.workspace
        name = workspace.save(lambda: keep_model(workspace.study, training, rater=workspace.rater))
        if self.active:
            self._offer(name)
            self._show()
        elif name:
            workspace.notify("Training has finished. Open Train detectors to see the result.")

    def _failed(self, error: Exception) -> None:
        if self.active:
            self._show()
            self._status.set(paragraph(sentence(error), "warning"))
        else:
            self.workspace.report(error)

    def _use(self) -> None:
        self.workspace.change_settings({MODEL.name: self._model.value})
        self._show()
