"""An offset that a person gives."""

from dataclasses import replace

from explorer.model.errors import StaleEdit
from explorer.model.trace import Pairing
from explorer.study import Study

_SHOWN_TO_S = 0.00051  # Fields show three decimals.


def set_offset_by_hand(
    study: Study, recording_id: str, offset_s: float, *, was: float | None, rater: str
) -> Pairing | None:
    """`was` is the offset that the person saw. The edit is refused if the study now holds another."""
    name, pairing = study.recording(recording_id).path, study.pairing(recording_id)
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
    return study.set_pairing(recording_id, changed, rater=rater)
