"""The stretch that a person chose as the power law's background, as a study keeps it."""

from collections.abc import Mapping

from explorer.model.errors import StudyError
from explorer.study import Study

_KIND = "apnoea"
_FORMAT_VERSION = 1


def kept_apnoea(study: Study, recording_id: str) -> tuple[float, float] | None:
    stored = study.document(_KIND, recording_id)
    return _stretch(stored) if stored else None


def kept_apnoeas(study: Study) -> dict[str, tuple[float, float]]:
    """By recording."""
    return {recording_id: _stretch(stored) for recording_id, stored in study.documents(_KIND).items()}


def keep_apnoea(study: Study, recording_id: str, apnoea_s: tuple[float, float] | None, *, rater: str | None) -> None:
    stored = apnoea_s and {"version": _FORMAT_VERSION, "start_s": apnoea_s[0], "end_s": apnoea_s[1]}
    study.save_document(_KIND, recording_id, stored, rater=rater)


def _stretch(stored: Mapping[str, float]) -> tuple[float, float]:
    if stored["version"] > _FORMAT_VERSION:
        raise StudyError("An apnoea was set by a newer Breathmark. Upgrade to use it.")
    return stored["start_s"], stored["end_s"]
