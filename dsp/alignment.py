"""Find the offset between a sound and its flow trace. Sound time = trace time + offset.

The log envelope of the sound is correlated with |flow| by Pearson's r over the overlap at each lag. A linear
envelope, or a plain cross-correlation, often slips by half a breath. One phase may be much fainter than the other, so
|flow| is also tried with either phase scaled down.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsp.blocks import Samples
from dsp.frames import Floats, digital_silence, frames, vertex

ENVELOPE_HZ = 100

_SOUND_HZ = 4000
_BAND_HZ = (200, 1400)  # above most of the heart's sounds
_COARSE = 4
_SHORTEST_OVERLAP_S = 3.0
_AMPLE_OVERLAP_S = 15.0
_SAME_PEAK_S = 0.25
# Weights of inspiration and expiration, and an exponent. The last two suit a faint phase, of either sign, and their
# root keeps the long tail of a forced blow, which the log envelope shows plainly.
_SHAPES = ((1, 1, 1), (0.05, 1, 0.4), (1, 0.05, 0.4))
_CLEAR_LEAD = 1.25  # standard errors
_STRETCH_S = 4  # about one breath
_MOST_SLIP_S = 0.3
_FREE_VALUES_PER_S = 2.0  # Breathing curves are smooth, so a second holds few independent values.


@dataclass(frozen=True)
class Match:
    offset_s: float
    r: float
    overlap_s: float

    @property
    def evidence(self) -> float:
        return float(_evidence(np.array(self.r), np.array(self.overlap_s)))


def log_envelope(samples: Samples, rate_hz: float) -> Floats:
    """The log amplitude of 20 ms frames, at `ENVELOPE_HZ` from time zero. Digital silence is NaN: nothing was heard.

    It is the mean of the log spectrum, in which a loud wheeze counts only for the few bins that it fills.
    """
    hop = _SOUND_HZ // ENVELOPE_HZ
    window, frequency_hz = np.hanning(2 * hop + 2)[1:-1], np.fft.rfftfreq(2 * hop, 1 / _SOUND_HZ)
    in_band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
    batches = frames(samples, rate_hz, target_hz=_SOUND_HZ, size=2 * hop, hop=hop, band_hz=_BAND_HZ)
    with np.errstate(divide="ignore"):
        parts = [np.log(np.abs(np.fft.rfft(batch * window)[:, in_band])).mean(axis=1) for batch in batches]
    level = np.concatenate([[-np.inf], *parts])
    level[0] = level[:2][-1]  # The first whole frame is centred one step in.
    level[digital_silence(level)] = np.nan
    return level if np.isnan(level).all() else np.clip(level, *np.nanpercentile(level, [0.5, 99.5]))


def best_matches(envelope: Floats, flow: Floats, flow_hz: float, *, count: int = 5) -> list[Match]:
    """The likeliest offsets over the whole overlap, best first. Empty when either is flat or too short."""
    if len(flow) < 2:
        return []
    flow = _on_envelope_clock(flow, flow_hz)
    shorter_s = min(np.isfinite(envelope).sum(), np.isfinite(flow).sum()) / ENVELOPE_HZ
    if shorter_s < _SHORTEST_OVERLAP_S:
        return []
    least_s = float(np.clip(shorter_s / 2, _SHORTEST_OVERLAP_S, _AMPLE_OVERLAP_S))
    found: list[Match] = []
    for speed in _speeds(flow):
        found += [_refine(envelope, speed, lag) for lag in _peak_lags(envelope, speed, least_s)[:count]]
    matches: list[Match] = []
    for match in sorted(found, key=lambda match: -match.evidence):
        if all(abs(match.offset_s - better.offset_s) >= _SAME_PEAK_S for better in matches):
            matches.append(match)
    return matches[:count]


def confidence(matches: list[Match]) -> float:
    """From 0 to 1: the best match's margin over the next best, or over no correlation. A half is a clear lead."""
    if not matches:
        return 0.0
    margin = matches[0].evidence - max([0.0, *(match.evidence for match in matches[1:])])
    standard_errors = max(margin, 0) * np.sqrt(_FREE_VALUES_PER_S * matches[0].overlap_s)
    return float(1 - 0.5 ** (standard_errors / _CLEAR_LEAD))


def slip_s(envelope: Floats, flow: Floats, flow_hz: float, offset_s: float) -> float:
    """How far each breath's own best offset lies from `offset_s`, on average, weighted by how much the flow varies.

    Any two people's breathing can correlate well for a few breaths. Only one person's keeps step breath by breath.
    """
    lag, reach = round(offset_s * ENVELOPE_HZ), round(_MOST_SLIP_S * ENVELOPE_HZ)
    heard = _edges(envelope)
    shapes = map(_edges, _speeds(_on_envelope_clock(flow, flow_hz)))
    heard, blown = map(np.nan_to_num, _overlap(heard, max(shapes, key=lambda one: _pearson_at(heard, one, lag)), lag))

    def by_stretch(values: Floats) -> Floats:
        by_second = np.add.reduceat(values, np.arange(0, len(values), ENVELOPE_HZ))
        return np.convolve(by_second, np.ones(_STRETCH_S), "same")

    padded = np.pad(heard, reach)
    fits = np.array([by_stretch(padded[at : at + len(blown)] * blown) for at in range(2 * reach + 1)])
    weights = by_stretch(blown**2) * fits.any(axis=0)
    if not weights.any():
        return _MOST_SLIP_S
    return float(np.average(np.abs(fits.argmax(axis=0) - reach), weights=weights)) / ENVELOPE_HZ


def pearson_by_lag(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Pearson's r of first[i + lag] with second[i], and the number of pairs, for lags from 1 − len(second) up.

    NaN values are left out of each pair. Where either side is flat, r is NaN.
    """
    from scipy import fft

    length = len(first) + len(second) - 1
    size = fft.next_fast_len(length, real=True)

    def spectra(values: Floats) -> list[np.ndarray]:
        known = np.isfinite(values)
        spread = values[known].std() if known.any() else 0
        unit = np.where(known, (values - values[known].mean()) / spread, 0) if spread > 0 else np.zeros(len(values))
        return [fft.rfft(part, size) for part in (known.astype(float), unit, unit**2)]

    ours, theirs = spectra(first), spectra(second[::-1])

    def total(power: int, other_power: int) -> Floats:
        return fft.irfft(ours[power] * theirs[other_power], size)[:length]

    pairs = np.rint(total(0, 0))
    divisor = np.maximum(pairs, 1)
    sum_first, sum_second = total(1, 0), total(0, 1)
    squares_first, squares_second = total(2, 0) - sum_first**2 / divisor, total(0, 2) - sum_second**2 / divisor
    varies = np.minimum(squares_first, squares_second) > 1e-4 * divisor
    scale = np.sqrt(np.where(varies, squares_first * squares_second, np.nan))
    return np.clip((total(1, 1) - sum_first * sum_second / divisor) / scale, -1, 1), pairs


def _on_envelope_clock(flow: Floats, flow_hz: float) -> Floats:
    return np.interp(np.arange(0, len(flow) - 1, flow_hz / ENVELOPE_HZ), np.arange(len(flow)), flow)


def _speeds(flow: Floats) -> Iterator[Floats]:
    return ((flow * np.where(flow > 0, inward, -outward)) ** power for inward, outward, power in _SHAPES)


def _edges(values: Floats) -> Floats:
    """What changes within 0.1 to 2 s, which is where the timing of a breath shows. Gaps stay gaps."""
    from scipy.ndimage import uniform_filter1d

    known = np.isfinite(values)
    quick, slow = (
        uniform_filter1d(np.where(known, values, 0), size)
        / np.where(known, uniform_filter1d(1.0 * known, size), np.nan)
        for size in (9, 201)
    )
    return quick - slow


def _evidence(r: Floats, overlap_s: Floats) -> Floats:
    """Fisher's z less two standard errors, so that a short overlap cannot win by luck."""
    return np.arctanh(np.clip(r, -0.999, 0.999)) - 2 / np.sqrt(_FREE_VALUES_PER_S * np.maximum(overlap_s, 0.1))


def _peak_lags(envelope: Floats, speed: Floats, least_overlap_s: float) -> list[int]:
    """Roughly where the correlation peaks, best first. A coarse grid keeps a night's search small."""
    from scipy import signal

    coarse_hz = ENVELOPE_HZ / _COARSE
    coarse_speed = _coarse(speed)
    r, pairs = pearson_by_lag(_coarse(envelope), coarse_speed)
    evidence = np.where(pairs >= least_overlap_s * coarse_hz, _evidence(r, pairs / coarse_hz), np.nan)
    peaks = signal.find_peaks(np.nan_to_num(evidence, nan=-9), distance=_SAME_PEAK_S * coarse_hz)[0]
    return ((peaks[np.argsort(-evidence[peaks])] - (len(coarse_speed) - 1)) * _COARSE).tolist()


def _coarse(values: Floats) -> Floats:
    return values[: len(values) // _COARSE * _COARSE].reshape(-1, _COARSE).mean(axis=1)


def _refine(envelope: Floats, speed: Floats, near: int) -> Match:
    lags = range(near - _COARSE, near + _COARSE + 1)
    r, pairs = np.array([_pearson_at(envelope, speed, lag) for lag in lags]).T
    top = int(r[1:-1].argmax()) + 1
    offset_s = (lags[top] + float(vertex(*r[top - 1 : top + 2]))) / ENVELOPE_HZ
    return Match(offset_s, float(r[top]), float(pairs[top]) / ENVELOPE_HZ)


def _overlap(envelope: Floats, speed: Floats, lag: int) -> tuple[Floats, Floats]:
    ours, theirs = envelope[max(lag, 0) :], speed[max(-lag, 0) :]
    return ours[: len(theirs)], theirs[: len(ours)]


def _pearson_at(envelope: Floats, speed: Floats, lag: int) -> tuple[float, int]:
    ours, theirs = _overlap(envelope, speed, lag)
    known = np.isfinite(ours + theirs)
    return float(np.corrcoef(ours[known], theirs[known])[0, 1]), int(known.sum())
