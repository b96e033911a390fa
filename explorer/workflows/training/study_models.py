"""A study keeps the models trained on it, so that they travel with its labels."""

import base64

from explorer.engine.models.installing import MODELS, REPORTS, STORED, install_study_models
from explorer.engine.models.store import install
from explorer.study import Study
from explorer.workflows.training.report import TrainingReport
from explorer.workflows.training.training import Training


def keep_model(study: Study, training: Training, *, rater: str | None = None) -> str:
    """Store a model in the study and on this computer. Returns its name for the setting `detector_model`."""
    name = install(training.content, study.file)
    encoded = base64.b64encode(training.content).decode()
    with study.transaction():
        study.save_document(MODELS, name, STORED.stamped({"npz": encoded}), rater=rater)
        study.save_document(REPORTS, name, STORED.stamped(training.report.to_json()), rater=rater)
    return name


def model_reports(study: Study) -> dict[str, TrainingReport]:
    """The study's models that can be chosen, the oldest first."""
    stored, reports = study.documents(REPORTS), {}
    for name in install_study_models(study):
        with STORED.opened(stored[name], study.file) as fields:
            reports[name] = TrainingReport.from_json(fields)
    return dict(sorted(reports.items(), key=lambda item: item[1].trained_at))
