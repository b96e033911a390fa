"""A study keeps the models trained on it, so that they travel with its labels."""

import base64
import binascii
import contextlib

from explorer.model.errors import BreathmarkError, InputError
from explorer.study import Study
from explorer.workflows.detectors.settings import MODEL

_KIND = "detector model"
_INDEX = "detector models"
"""Names alone, so that opening a study need not read every model."""


def keep_model(study: Study, content: bytes, *, rater: str | None = None) -> str:
    """Store a model in the study and on this computer. Returns its name for the setting `detector_model`."""
    from explorer.workflows.detectors.store import install

    name = install(content, study.file)
    with study.transaction():
        study.save_document(_KIND, name, {"format": 1, "npz": base64.b64encode(content).decode()}, rater=rater)
        study.save_document(_INDEX, name, {"format": 1}, rater=rater)
    return name


def install_study_models(study: Study) -> list[str]:
    """Copy the study's models to this computer where it lacks them, and name those that can now be chosen.

    A model that can't be installed must not keep anyone from the study's labels.
    """
    names = list(study.documents(_INDEX))
    for name in names:
        if name not in MODEL.choices:
            with contextlib.suppress(BreathmarkError, OSError):
                _install(study, name)
    return [name for name in names if name in MODEL.choices]


def _install(study: Study, name: str) -> None:
    from explorer.workflows.detectors.store import install

    try:
        content = base64.b64decode(study.document(_KIND, name)["npz"])
    except (binascii.Error, KeyError, TypeError) as error:
        raise InputError(study.file, f"the model {name} is damaged.") from error
    install(content, study.file)
