"""Line a trace up with its sound. Sound time = trace time + offset."""

import hashlib
from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np

from dsp import alignment
from explorer.engine.cache import cached
from explorer.model.analysis import Arrays
from explorer.model.results import Curve
from explorer.model.sound import Sound
from explorer.model.trace import Trace
from explorer.workflows.breathing.reference import TraceReference, trace_reference

_SURE = 0.5
_LEAST_R = 0.3
# Unrelated breathing reaches `_SURE` by luck, but then out of step or over a short part of both. It stays under this.
_BEYOND_LUCK = 0.8
_IN_STEP_S = 0.03
_CLOSELY_IN_STEP_S = 0.02
_SHORT_OVERLAP_S = 10.0
_TELLS_APART_S = 12.0  # One blow, or two breaths, fit anyone's.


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


@dataclass(frozen=True)
class _Search:
    matches: list[alignment.Match]
    slip_s: float
    """Of the best match."""
    shorter_s: float


def auto_align(sound: Sound, trace: Trace | TraceReference) -> Alignment:
    """The offset at which the loudness of the sound best follows the size of the flow, over any overlap."""
    return _judged(_search(sound, (trace_reference(trace) if isinstance(trace, Trace) else trace).flow))


def own_block(sound: Sound, blocks: Mapping[int, TraceReference]) -> tuple[int | None, Alignment]:
    """The block that was recorded with the sound, or None with the reason as a warning.

    Nobody has said that any of them belongs to it, and each is one more chance of a fluke, so this asks for more.
    """
    searches = {number: found for number, one in blocks.items() if (found := _search(sound, one.flow)).matches}
    ranked = sorted(searches, key=lambda number: -searches[number].matches[0].evidence)
    fitting = [number for number in ranked if not _judged(searches[number]).ambiguous]
    telling = [number for number in fitting if searches[number].matches[0].overlap_s >= _TELLS_APART_S]
    if not fitting or fitting[0] != ranked[0]:
        reason = "The sound clearly follows none of the blocks."
    elif fitting[0] not in telling:
        reason = f"Block {fitting[0]} fits, but under {_TELLS_APART_S:g} s could fit by chance. Choose it by hand."
    elif len(telling) > 1:
        reason = f"Blocks {telling[0]} and {telling[1]} both fit. Choose one by hand."
    elif not _stands_out([searches[number] for number in ranked]):
        reason = f"Block {ranked[0]} fits best, but so might one of this many by chance. Choose it by hand."
    else:
        return telling[0], _judged(searches[telling[0]])
    return None, Alignment(None, 0.0, True, warnings=(reason,))


def _stands_out(ranked: list[_Search]) -> bool:
    lead = alignment.confidence([search.matches[0] for search in ranked])
    return lead >= _SURE or ranked[0].slip_s <= _CLOSELY_IN_STEP_S


def _judged(search: _Search) -> Alignment:
    matches = search.matches
    if not matches:
        warning = "Not aligned: the sound or the trace is flat, or shorter than 3 s. Set the offset by hand."
        return Alignment(None, 0.0, True, warnings=(warning,))
    best, *others = matches
    confidence = alignment.confidence(matches)
    could_be_luck = search.slip_s > _IN_STEP_S or best.overlap_s < min(_SHORT_OVERLAP_S, 0.75 * search.shorter_s)
    warnings: tuple[str, ...] = ()
    if best.r < _LEAST_R:
        confidence = min(confidence, _SURE * max(best.r, 0) / _LEAST_R)
        warnings = ("Not aligned: the sound follows this trace at no offset. Check that the two belong together.",)
    elif confidence < _SURE:
        offsets = ", ".join(f"{match.offset_s:+.2f} s" for match in matches[:3])
        warnings = (f"Not aligned: no offset fits clearly better than the rest (best: {offsets}). Set it by hand.",)
    elif could_be_luck and confidence < _BEYOND_LUCK:
        confidence *= _SURE / _BEYOND_LUCK
        warnings = (
            f"Not aligned: {best.offset_s:+.2f} s fits best, but someone else's breathing could fit as well. "
            "Check that the two belong together, and set the offset by hand.",
        )
    return Alignment(round(best.offset_s, 4), confidence, bool(warnings), tuple(others), best.r, warnings)


def _search(sound: Sound, flow: Curve) -> _Search:
    """Cached, or aligning would cost a warm sweep more than its whole grid."""

    def envelope() -> Arrays:
        return {"log": alignment.log_envelope(sound.samples, sound.rate_hz)}

    def search() -> Arrays:
        curves = cached(f"envelope 2 {sound.key}", envelope)["log"], flow.values, 1 / flow.step_s
        found = alignment.best_matches(*curves)
        slip_s = alignment.slip_s(*curves, found[0].offset_s) if found else 0.0
        return {"matches": np.array([astuple(match) for match in found], dtype=float), "slip_s": np.array([slip_s])}

    stored = cached(f"matches 2 {sound.key} {flow.step_s} {hashlib.sha256(flow.values.tobytes()).hexdigest()}", search)
    matches = [alignment.Match(*row) for row in stored["matches"].tolist()]
    return _Search(matches, float(stored["slip_s"][0]), min(sound.duration_s, len(flow.values) * flow.step_s))
