"""The starts and ends of blows that people have set by hand, as a study keeps them."""

from collections.abc import Mapping
from typing import Any

from explorer.model.blow import SHORTEST_S, BlowEnds, SetEnds, Span
from explorer.model.errors import StudyError, UsageError
from explorer.study import Study

_KIND = "blow ends"
_FORMAT_VERSION = 1


def kept_blow_ends(study: Study, recording_id: str) -> BlowEnds:
    stored = study.document(_KIND, recording_id)
    return _parsed(stored) if stored else ()


def all_blow_ends(study: Study) -> dict[str, BlowEnds]:
    """By recording."""
    return {recording_id: _parsed(stored) for recording_id, stored in study.documents(_KIND).items()}


def keep_blow_ends(
    study: Study, recording_id: str, detected_s: float, ends_s: Span | None, *, rater: str | None
) -> None:
    """For the blow that was detected at `detected_s`. None goes back to the detected ends."""
    if ends_s is not None and not ends_s[1] - ends_s[0] >= SHORTEST_S:
        raise UsageError("The blow's end must come after its start.")
    with study.transaction():
        kept = [ends for ends in kept_blow_ends(study, recording_id) if not ends.is_of(detected_s)]
        kept += [SetEnds(detected_s, *ends_s)] if ends_s else []
        stored = {"version": _FORMAT_VERSION, "blows": [ends._asdict() for ends in sorted(kept)]}
        study.save_document(_KIND, recording_id, stored if kept else None, rater=rater)


def _parsed(stored: Mapping[str, Any]) -> BlowEnds:
    if stored["version"] > _FORMAT_VERSION:
        raise StudyError("A blow's ends were set by a newer Breathmark. Upgrade to use them.")
    return tuple(SetEnds(**ends) for ends in stored["blows"])
