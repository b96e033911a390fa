"""Train the detectors on a study's labels, compare the result with the shipped model, and switch."""

from explorer.engine.models.settings import MODEL, SHIPPED
from explorer.formats.questions import for_page
from explorer.model.roles import may
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.libraries import load_all
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.view import View
from explorer.workflows.review.raters import full_name, title, used_sets
from explorer.workflows.training.study_models import keep_model, model_reports
from explorer.workflows.training.training import Training, train_detectors

_JOB = "Training the detectors"
_INTRODUCTION = (
    "Training adapts the wheeze, crackle and quality detectors to one rater's finished recordings. Each patient is "
    "then scored by networks that never heard them, beside the shipped model. Nothing changes until you switch."
)


class TrainPanel(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        load_all()
        self._sets = {full_name(one): one for one in used_sets(workspace.study, workspace.user) if one.kind != "quiz"}
        self._labels, self._model = next(iter(self._sets), ""), ""
        self._form, self._status, self._report = Form(), Text(), Text()
        self.layout = column(Text(paragraph(_INTRODUCTION, "muted")), self._form, self._status, self._report)
        self._show()

    def _choose_labels(self, name: str) -> None:
        self._labels = name
        self._show()

    def _show(self, model: str | None = None) -> None:
        """Unless a model is chosen, show the newest, which may have been trained while this was shut."""
        reports, in_use = model_reports(self.workspace.study), self.workspace.settings[MODEL.name]
        name = self._model = model or self._model or [in_use, *reports][-1]
        models = {one: one for one in (SHIPPED, in_use)} | {k: f"{k} ({v.trained_at[:10]})" for k, v in reports.items()}
        labels, obstacle = {key: title(one) for key, one in self._sets.items()}, self._obstacle()
        training = [
            Field("select", "Labels to learn", self._choose_labels, self._labels, labels),
            Field("button", "Train", self._start, style="primary", disabled=bool(obstacle)),
        ]
        self._form.set(
            *(training if may(self.workspace.user, "models") else []),
            Field("select", "Model", self._show, name, models),
            Field("button", "Use this model", self._use, disabled=name == in_use, edits=True),
        )
        self._form.name_subject(name)
        used = "the shipped model" if in_use == SHIPPED else in_use
        self._status.set(paragraph(f"Your suggestions come from {used}. {obstacle}"))
        if (report := reports.get(name)) is None:
            self._report.set()
            return
        self._report.set(
            paragraph(f"Trained on the labels of {report.labels}. At the default thresholds, with 95 % intervals:"),
            table(*report.table()),
            paragraph(report.summary),
            *(paragraph(for_page(warning), "warning") for warning in report.warnings),
        )

    def _obstacle(self) -> str:
        if not may(self.workspace.user, "models"):
            return "Only the study's owner can train."
        if _JOB in self.workspace.jobs.running:
            return "Training is under way. You can close this and go on working."
        return "" if self._sets else "There are no labels to learn yet: finish some recordings in Review."

    def _start(self) -> None:
        study, label_set = self.workspace.study, self._sets[self._labels]
        self.workspace.jobs.run(
            _JOB, lambda progress: train_detectors(study, label_set, progress=progress), self._keep, failed=self._failed
        )
        if _JOB in self.workspace.jobs.running:
            self._show()

    def _keep(self, training: Training) -> None:
        workspace = self.workspace
        name = workspace.save(lambda: keep_model(workspace.study, training, rater=workspace.rater))
        if self.active:
            self._show(name)
        elif name:
            workspace.notify("Training has finished. Open Train detectors to see the result.")

    def _failed(self, error: Exception) -> None:
        if self.active:
            self._show()
            self._status.set(paragraph(self.workspace.explain(error), "warning"))
        else:
            self.workspace.report(error)

    def _use(self) -> None:
        self.workspace.change_settings({MODEL.name: self._model})
        self._show()
