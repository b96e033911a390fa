"""What a reference says about one recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from explorer.model.labels import Segment
from explorer.workflows.review.verdicts import folded, sounds_in, verdict_from
from explorer.workflows.tuning.targets import APNOEA, ONSETS, POOR, RATE, Target

Events = tuple[tuple[float, float], ...]


class NoTruth(Exception):
    """Why the reference cannot judge a recording, in a few words. The recording is then left out."""


@dataclass(frozen=True, slots=True)
class Truth:
    value: float | None = None
    """A measurement, or 1 or 0 for a finding."""
    events: Events | None = None
    """The finding's stretches, or the breath phases. None where they were not drawn."""
    labelled: Events = ()
    """Every stretch that has a label of any class."""


def truth_from_labels(target: Target, segments: Sequence[Segment], *, excluded: bool = False) -> Truth:
    """Rhonchus and stridor count as wheeze, and fine and coarse crackles as crackle."""
    timed = sorted((one.start_s or 0.0, one.end_s or 0.0, folded(one.label)) for one in segments if not one.is_verdict)
    whole = [one.label for one in segments if one.is_verdict]
    verdict = verdict_from(whole, [label for *_, label in timed], excluded=excluded)

    def events(*labels: str) -> Events:
        return tuple((start_s, end_s) for start_s, end_s, label in timed if label in labels or not labels)

    if target is POOR:
        return Truth(float(verdict == "excluded"))
    if verdict == "excluded":
        raise NoTruth("excluded")
    if target is ONSETS and (phases := events("inspiration", "expiration")):
        return Truth(events=phases)
    if target is RATE:
        return Truth(_rate_bpm(max(events("inspiration"), events("expiration"), key=len)))
    if target.kind != "detection":
        raise NoTruth("no breath phases labelled" if target is ONSETS else f"labels give no {target.title}")
    drawn, heard = events(target.name), set() if target is APNOEA else sounds_in(verdict)
    if heard is None and not drawn:
        raise NoTruth(verdict)
    undrawn = not drawn and target.name in (heard or ())
    return Truth(float(bool(drawn) or undrawn), None if undrawn else drawn, events())


def _rate_bpm(phases: Events) -> float:
    starts_s = sorted({start_s for start_s, _ in phases})
    if len(starts_s) < 2:
        raise NoTruth("fewer than two breaths labelled")
    # The median is not misled by a breath that was passed over.
    return 60 / median(later - earlier for earlier, later in pairwise(starts_s))
