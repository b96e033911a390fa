"""The starts and ends of blows that people have set by hand, as a study keeps them."""

from typing import Any

from explorer.model.blow import SHORTEST_S, BlowEnds, SetEnds, Span
from explorer.model.errors import UsageError
from explorer.model.versions import Versioned
from explorer.study import Study

_KIND = "blow ends"
_ENDS = Versioned("record of a blow's ends")


def kept_blow_ends(study: Study, recording_id: str) -> BlowEnds:
    stored = study.document(_KIND, recording_id)
    return _parsed(study, stored) if stored else ()


def all_blow_ends(study: Study) -> dict[str, BlowEnds]:
    """By recording."""
    return {recording_id: _parsed(study, stored) for recording_id, stored in study.documents(_KIND).items()}


def keep_blow_ends(
    study: Study, recording_id: str, detected_s: float, ends_s: Span | None, *, rater: str | None
) -> None:
    """For the blow that was detected at `detected_s`. None goes back to the detected ends."""
    if ends_s is not None and not ends_s[1] - ends_s[0] >= SHORTEST_S:
        raise UsageError("The blow's end must come after its start.")
    with study.one_step(rater), study.transaction():
        kept = [ends for ends in kept_blow_ends(study, recording_id) if not ends.is_of(detected_s)]
        kept += [SetEnds(detected_s, *ends_s)] if ends_s else []
        stored = _ENDS.stamped({"blows": [ends._asdict() for ends in sorted(kept)]})
        study.save_document(_KIND, recording_id, stored if kept else None, rater=rater)


def _parsed(study: Study, stored: Any) -> BlowEnds:
    with _ENDS.opened(stored, study.file) as fields:
        return tuple(SetEnds(**ends) for ends in fields["blows"])
