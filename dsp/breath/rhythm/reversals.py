"""Place two onsets in each breath, given the rate.

The level is first warped so that every breath has the same length. An onset is where a phase's sound sets in or,
where the next phase is inaudible, where the last one dies away. The best chain is then timed at full resolution.
"""

import math

import numpy as np
from scipy import ndimage

from dsp.breath.rhythm.bands import FRAME_HZ, Levels
from dsp.breath.rhythm.evidence import Vector

_STEPS = 64
"""Samples in a warped breath."""
_EDGE = 7
_SHORTEST, _LONGEST = 11, 64
_FALL_WORTH = 0.4
_CYCLE_COST = 3.0
_BALANCE_COST = 0.5
_BREAK_COST = 1.0
_ONSET_COST = 0.3
_IDLE_COST = 1.0 / _STEPS
_VALLEY = 0.2
_FAINTEST_DB = 10
_WIDEST_VALLEY = FRAME_HZ // 2
_LEAD = FRAME_HZ // 20
"""After a pause, flow begins this many frames before it is heard."""


def find_onsets(level: Levels, opened: Levels, periods_s: Vector) -> tuple[Vector, Vector]:
    """Onsets in seconds, and how plainly both phases are heard around each, from 0 to 1.

    The arguments are at FRAME_HZ: the level in dB, the same without clicks, and the length of a breath.
    """
    steps = np.cumsum(_STEPS / (periods_s * FRAME_HZ))
    frames = np.searchsorted(steps, np.arange(int(steps[-1]))) if len(steps) else np.empty(0, int)
    if len(frames) <= 2 * _EDGE:
        return np.empty(0), np.empty(0)
    warped = np.add.reduceat(opened, frames) / np.maximum(np.diff(frames, append=len(opened)), 1)
    rises, falls = _edges(warped)
    strength = np.maximum(rises, 0) + _FALL_WORTH * np.maximum(falls, 0)
    candidates = np.flatnonzero((strength == ndimage.maximum_filter1d(strength, _EDGE)) & (strength > 0))
    candidates = candidates[(candidates > 1) & (candidates < len(warped) - 2)]
    # Where both phases are plainly heard, the sound outweighs the expected rhythm.
    clarity = ndimage.percentile_filter(ndimage.maximum_filter1d(strength, 3 * _STEPS // 4), 20, 4 * _STEPS).clip(0, 1)
    worths = (strength - _ONSET_COST) * (1 + 2 * clarity**2)
    chosen = candidates[_best_chain(candidates.tolist(), worths[candidates].tolist())]
    onsets = [
        _timed(level, frames[step], periods_s[frames[step]] * FRAME_HZ, rises[step] >= _FALL_WORTH * falls[step])
        for step in chosen
    ]
    distinct, kept = np.unique(onsets, return_index=True)
    return distinct / FRAME_HZ, clarity[chosen[kept]]


def _edges(warped: Vector) -> tuple[Vector, Vector]:
    """How far the level rises just after each sample and fell just before it, against the nearby breaths' range."""
    low, high = (ndimage.percentile_filter(warped, share, 3 * _STEPS) for share in (5, 95))
    means = np.convolve(np.pad(warped, _EDGE, "edge"), np.full(_EDGE, 1 / _EDGE), "valid")
    span = high - low + 1e-6
    after, before = means[_EDGE + 1 :], means[: -_EDGE - 1]
    # A fall that stops half-way is a shoulder within a phase.
    lowness = np.clip((high - warped) / span, 0, 1)
    return np.minimum((after - warped) / span, 1), np.minimum((before - warped) / span, 1) * lowness


def _best_chain(places: list[int], worths: list[float]) -> list[int]:
    """The strongest candidates of which every second lies a breath on. The chain may break, at a cost."""
    # A link is (total, candidate, the link before it). `links[k]` holds the best link into k from each predecessor.
    # Time inside the chain earns what time in a break would cost, so that totals compare directly.
    links: list[list[tuple]] = []
    origin: tuple = (0.0, None, None)
    best, settled = origin, 0
    for here, (place, worth) in enumerate(zip(places, worths, strict=True)):
        while places[settled] <= place - _SHORTEST:
            best = max(best, *links[settled], key=_total)
            settled += 1
        into = [max((worth, here, origin), (best[0] + worth - _BREAK_COST, here, best), key=_total)]
        for last in range(settled - 1, -1, -1):
            length = place - places[last]
            if length > _LONGEST:
                break
            gain = worth + _IDLE_COST * length - _BALANCE_COST * math.log(2 * length / _STEPS) ** 2
            options = [(link[0] + gain - _cycle_cost(place, link[2][1], places), here, link) for link in links[last]]
            into.append(max(options, key=_total))
        links.append(into)
    link = max([best, *(link for into in links[settled:] for link in into)], key=_total)
    chain = []
    while link[1] is not None:
        chain.append(link[1])
        link = link[2]
    return chain[::-1]


def _total(link: tuple) -> float:
    return link[0]


def _cycle_cost(place: int, earlier: int | None, places: list[int]) -> float:
    return 0.0 if earlier is None else min(_CYCLE_COST * math.log((place - places[earlier]) / _STEPS) ** 2, _BREAK_COST)


def _timed(level: Levels, frame: int, period: float, rising: bool) -> float:
    """The middle of the valley at `frame` or, in a long pause, the moment just beside the sound."""
    reach, widest = max(round(period / 8), 15), max(round(period / 5), _WIDEST_VALLEY)
    first = max(frame - widest - reach, 0)
    near, centre = level[first : frame + widest + reach + 1], frame - first
    if not rising:
        near, centre = near[::-1], len(near) - 1 - centre
    peak = centre + int(near[centre : centre + reach + 1].argmax())
    floor = near[max(centre - reach, 0) : peak + 1].min()
    # A faint phase before the valley must not be taken for part of it.
    earlier = np.percentile(near[: centre + 1], 90)
    top = min(near[peak], max(earlier, floor + _FAINTEST_DB))
    quiet = near[: peak + 1] <= floor + _VALLEY * (top - floor)
    end = int(np.flatnonzero(quiet)[-1])
    start = int(np.flatnonzero(~quiet[:end]).max(initial=-1)) + 1
    place = (start + end) / 2 if end - start <= widest else end - _LEAD
    return first + (place if rising else len(near) - 1 - place)
