"""An offset that a person gives."""

from dataclasses import replace

from explorer.model.errors import StaleEdit
from explorer.model.trace import Pairing, checked_offset
from explorer.study import Study
from explorer.workflows.opening.studies import load_sound, load_trace

_SHOWN_TO_S = 0.00051  # Fields show three decimals.


def set_offset_by_hand(
    study: Study,
    recording_id: str,
    offset_s: float,
    *,
    was: float | None,
    rater: str,
    lengths_s: tuple[float, float] | None = None,
) -> Pairing | None:
    """`was` is the offset that the person saw. The edit is refused if the study now holds another.

    `lengths_s`, of the trace and the sound, spares reading both.
    """
    recording, pairing = study.recording(recording_id), study.pairing(recording_id)
    name = recording.path
    if pairing is None:
        raise StaleEdit(f"The offset was not saved: {name} has no trace.")
    changed = replace(pairing, offset_s=round(float(offset_s), 4), aligned="manual", confidence=None)
    if changed == pairing:
        return pairing
    if was is not None and abs(pairing.offset_s - was) > _SHOWN_TO_S:
        raise StaleEdit(
            f"The offset of {offset_s:g} s was not saved: that of {name} was changed to {pairing.offset_s:g} s "
            "meanwhile. Type it again to replace that."
        )
    lengths_s = lengths_s or (load_trace(study, pairing).duration_s, load_sound(study, recording).duration_s)
    checked_offset(changed.offset_s, *lengths_s)
    return study.set_pairing(recording_id, changed, rater=rater)
