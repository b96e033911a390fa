"""A study keeps the models trained on it, so that they travel with its labels."""

import base64
import contextlib
from typing import TYPE_CHECKING

from explorer.model.errors import BreathmarkError
from explorer.model.versions import Versioned
from explorer.study import Study
from explorer.workflows.detectors.settings import MODEL

if TYPE_CHECKING:
    from explorer.workflows.detectors.report import TrainingReport
    from explorer.workflows.detectors.training import Training

_STORED = Versioned("detector model", "format")
_KIND = "detector model"
_REPORTS = "detector report"
"""Kept apart, so that opening a study need not read every model."""


def keep_model(study: Study, training: "Training", *, rater: str | None = None) -> str:
    """Store a model in the study and on this computer. Returns its name for the setting `detector_model`."""
    from explorer.workflows.detectors.store import install

    name = install(training.content, study.file)
    encoded = base64.b64encode(training.content).decode()
    with study.transaction():
        study.save_document(_KIND, name, _STORED.stamped({"npz": encoded}), rater=rater)
        study.save_document(_REPORTS, name, _STORED.stamped(training.report.to_json()), rater=rater)
    return name


def model_reports(study: Study) -> dict[str, "TrainingReport"]:
    """The study's models that can be chosen, the oldest first."""
    from explorer.workflows.detectors.report import TrainingReport

    stored, reports = study.documents(_REPORTS), {}
    for name in install_study_models(study):
        with _STORED.opened(stored[name], study.file) as fields:
            reports[name] = TrainingReport.from_json(fields)
    return dict(sorted(reports.items(), key=lambda item: item[1].trained_at))


def install_study_models(study: Study) -> list[str]:
    """Copy the study's models to this computer where it lacks them, and name those that can now be chosen.

    A model that can't be installed must not keep anyone from the study's labels.
    """
    names = list(study.documents(_REPORTS))
    for name in names:
        if name not in MODEL.choices:
            with contextlib.suppress(BreathmarkError, OSError):
                _install(study, name)
    return [name for name in names if name in MODEL.choices]


def _install(study: Study, name: str) -> None:
    from explorer.workflows.detectors.store import install

    with _STORED.opened(study.document(_KIND, name), study.file) as fields:
        install(base64.b64decode(fields["npz"]), study.file)
