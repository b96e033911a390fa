"""The stretch that a person chose as the power law's background, as a study keeps it."""

from collections.abc import Mapping

from explorer.model.versions import Versioned
from explorer.study import Study

_KIND = "apnoea"
_APNOEA = Versioned("chosen apnoea")


def kept_apnoea(study: Study, recording_id: str) -> tuple[float, float] | None:
    stored = study.document(_KIND, recording_id)
    return _stretch(study, stored) if stored else None


def kept_apnoeas(study: Study) -> dict[str, tuple[float, float]]:
    """By recording."""
    return {recording_id: _stretch(study, stored) for recording_id, stored in study.documents(_KIND).items()}


def keep_apnoea(study: Study, recording_id: str, apnoea_s: tuple[float, float] | None, *, rater: str | None) -> None:
    stored = apnoea_s and _APNOEA.stamped({"start_s": apnoea_s[0], "end_s": apnoea_s[1]})
    with study.one_step(rater):
        study.save_document(_KIND, recording_id, stored, rater=rater)


def _stretch(study: Study, stored: Mapping[str, float]) -> tuple[float, float]:
    with _APNOEA.opened(stored, study.file) as fields:
        return fields["start_s"], fields["end_s"]
