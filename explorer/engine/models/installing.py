"""Copy a study's models to this computer, where the setting `detector_model` can name them."""

import base64
import contextlib

from explorer.engine.models.settings import MODEL
from explorer.model.errors import BreathmarkError
from explorer.model.versions import Versioned
from explorer.study import Study

STORED = Versioned("detector model", "format")
MODELS = "detector model"
REPORTS = "detector report"
"""Kept apart, so that opening a study need not read every model."""


def install_study_models(study: Study) -> list[str]:
    """Copy the study's models to this computer where it lacks them, and name those that can now be chosen.

    A model that can't be installed must not keep anyone from the study's labels.
    """
    names = list(study.documents(REPORTS))
    for name in names:
        if name not in MODEL.choices:
            with contextlib.suppress(BreathmarkError, OSError):
                _install(study, name)
    return [name for name in names if name in MODEL.choices]


def _install(study: Study, name: str) -> None:
    from explorer.engine.models.store import install

    with STORED.opened(study.document(MODELS, name), study.file) as fields:
        install(base64.b64decode(fields["npz"]), study.file)
