"""Line a trace up with its sound. Sound time = trace time + offset."""

import hashlib
from dataclasses import astuple, dataclass

import numpy as np

from dsp import alignment
from explorer.model.analysis import Arrays
from explorer.model.results import Curve
from explorer.model.sound import Sound
from explorer.model.trace import Trace
from explorer.workflows.breathing.reference import TraceReference, trace_reference
from explorer.workflows.cache import cached

_SURE = 0.5
_LEAST_R = 0.3


@dataclass(frozen=True)
class Alignment:
    offset_s: float | None
    """The best match, even where it is ambiguous. None where nothing can be matched."""
    confidence: float
    """From 0 to 1, by the margin over the next-best match. Under 0.5 is ambiguous."""
    ambiguous: bool
    """If so, the pair is not aligned, and stays out of any score until a person sets its offset."""
    runners_up: tuple[alignment.Match, ...] = ()
    """The next-best matches, each with `offset_s`, `r` and `overlap_s`."""
    r: float | None = None
    warnings: tuple[str, ...] = ()


def auto_align(sound: Sound, trace: Trace | TraceReference) -> Alignment:
    """The offset at which the loudness of the sound best follows the size of the flow, over any overlap."""
    flow = (trace_reference(trace) if isinstance(trace, Trace) else trace).flow
    matches = _matches(sound, flow)
    if not matches:
        warning = "Not aligned: the sound or the trace is flat, or shorter than 3 s. Set the offset by hand."
        return Alignment(None, 0.0, True, warnings=(warning,))
    best, *others = matches
    confidence = alignment.confidence(matches)
    warnings: tuple[str, ...] = ()
    if best.r < _LEAST_R:
        confidence = min(confidence, _SURE * max(best.r, 0) / _LEAST_R)
        warnings = ("Not aligned: the sound follows this trace at no offset. Check that the two belong together.",)
    elif confidence < _SURE:
        offsets = ", ".join(f"{match.offset_s:+.2f} s" for match in matches[:3])
        warnings = (f"Not aligned: no offset fits clearly better than the rest (best: {offsets}). Set it by hand.",)
    return Alignment(round(best.offset_s, 4), confidence, bool(warnings), tuple(others), best.r, warnings)


def _matches(sound: Sound, flow: Curve) -> list[alignment.Match]:
    """Cached, or aligning would cost a warm sweep more than its whole grid."""

    def envelope() -> Arrays:
        return {"log": alignment.log_envelope(sound.samples, sound.rate_hz)}

    def search() -> Arrays:
        found = alignment.best_matches(cached(f"envelope 2 {sound.key}", envelope)["log"], flow.values, 1 / flow.step_s)
        return {"matches": np.array([astuple(match) for match in found], dtype=float)}

    key = f"matches 1 {sound.key} {flow.step_s} {hashlib.sha256(flow.values.tobytes()).hexdigest()}"
    return [alignment.Match(*row) for row in cached(key, search)["matches"].tolist()]
