"""How well each breathing rate explains a stretch of band levels.

Autocorrelation alone cannot tell a breath from half of one, or from two. So each rate is judged by the correlations at
fractions and multiples of its period, in loudness and in timbre, through one linear model.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal, special

from dsp.breath.rhythm.bands import SLOW_HZ, Levels

RATES_BPM = np.geomspace(5.6, 66, 166)
WEIGHTS_FILE = Path(__file__).with_name("weights.json")

_PERIODS = 60 * SLOW_HZ / RATES_BPM
_MULTIPLES = np.array([1 / 3, 1 / 2, 1, 3 / 2, 2, 3])
_HALVES = np.array([1 / 2, 1, 3 / 2, 2])
_TRENDS_S = (10, 2)
_CLIP = 2.0
_RIDGE = 0.01
_VALLEY = 0.25
_SHALLOWEST_VALLEY = 0.5
_UNEVENNESS = 0.15
_UNBROKEN_GAIN = 10
_GATE = (0.35, 0.75)

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Evidence:
    for_rates: Vector
    """(rates, features)"""
    for_none: Vector
    """Features of the stretch as a whole, which tell whether it holds breathing at all."""


def weigh(slow: Levels) -> Evidence:
    """The features of (bands, frames) of slow levels."""
    count = slow.shape[1]
    swell, ripple = (
        slow - ndimage.uniform_filter1d(slow.astype(np.float64), trend_s * SLOW_HZ, axis=1) for trend_s in _TRENDS_S
    )
    # The quick trend also takes out the step between breathing and an apnoea, which would drown a fast rhythm.
    views = [*_views(swell), *_views(ripple)]
    columns = [_at(_MULTIPLES, view) for view in views]
    contrasts = [_at(_HALVES, view) for rows in _lobe_contrasts(slow) for view in _views(rows)[1:]]
    # Sound that fills nearly all the time, with brief gaps, has a lobe for each phase: one lobe is not a breath.
    low, middle, high = np.percentile(ripple.mean(axis=0), [3, 50, 97])
    fill = (2 * middle - low - high) / (high - low + 1e-6)
    seen = np.minimum(_PERIODS / count, 1)[:, None]
    lobes = _lobe_votes(slow.mean(axis=0))
    unbroken = _unbroken(slow.mean(axis=0)) * np.hstack([lobes, columns[2][:, 1:3]])
    others = [fill * columns[-1][:, 1:3], lobes, fill * lobes, unbroken, seen, seen**2, seen * columns[1][:, 2:3]]
    for_rates = np.hstack([*columns, *contrasts, *others])
    # Steady noise hardly swells. A heart beats in the lowest bands only, and too fast for a breath.
    depths = np.log(np.append(np.percentile(swell.std(axis=1), [50, 90]), high - low) + 0.1)
    beat = views[-1][2 * SLOW_HZ // 5 : SLOW_HZ].max(initial=0)
    return Evidence(for_rates, np.array([1, *depths, beat, np.log(count / SLOW_HZ)]))


def _views(swell: Vector) -> list[Vector]:
    """Correlation at each lag: of all components alike, of the rhythmic ones, and of the strongest, the loudness."""
    centred = swell - swell.mean(axis=1, keepdims=True)
    scaled = np.clip(centred / (centred.std(axis=1, keepdims=True) + 1e-3), -_CLIP, _CLIP)
    # Whitening lets the change of timbre between the two phases count as much as their loudness.
    variances, directions = np.linalg.eigh(scaled @ scaled.T / scaled.shape[1])
    correlations = _autocorrelations(directions.T @ scaled)
    real = np.abs(variances) / (np.abs(variances) + _RIDGE) + 1e-9
    rhythmic = real * np.linalg.norm(correlations[:, SLOW_HZ // 2 : 11 * SLOW_HZ], axis=1) + 1e-12
    return [real @ correlations / real.sum(), rhythmic @ correlations / rhythmic.sum(), correlations[-1]]


def _at(multiples: Vector, view: Vector) -> Vector:
    return np.interp(np.outer(_PERIODS, multiples), np.arange(len(view)), view, right=0)


def _lobe_contrasts(slow: Levels) -> list[Vector]:
    """How the loud moments differ from each other: in level, and in timbre alone.

    Two phases that sound much alike, between long pauses, still alternate here.
    """
    trend = _TRENDS_S[0] * SLOW_HZ
    loudness = slow.mean(axis=0, dtype=np.float64)
    loudness -= ndimage.minimum_filter1d(loudness, trend)
    low, high = np.percentile(loudness, [10, 90])
    gate = np.interp((loudness - low) / (high - low + 1e-6), _GATE, [1e-6, 1])
    contrast = slow - ndimage.uniform_filter1d(slow * gate, trend) / ndimage.uniform_filter1d(gate, trend)
    return [ndimage.uniform_filter1d(rows * gate, 5) for rows in (contrast, contrast - contrast.mean(axis=0))]


def _unbroken(loudness: Levels) -> float:
    """Above 0 where sound fills most of the time, more than one audible phase could. The two may then sound alike."""
    low, middle, high = np.percentile(loudness, [3, 40, 97])
    return _UNBROKEN_GAIN * max(float((middle - low) / (high - low + 1e-6)) - 0.5, 0)


def _lobe_votes(loudness: Levels) -> Vector:
    """For each period, the share of the time in which one lobe, or two in a row, last about that long.

    Counting still works where breaths are too uneven to correlate.
    """
    depth = max(_VALLEY * np.ptp(np.percentile(loudness, [3, 97])), _SHALLOWEST_VALLEY)
    valleys = signal.find_peaks(-loudness, prominence=depth)[0]
    votes = []
    for lobes in (1, 2):
        lengths = valleys[lobes:] - valleys[:-lobes]
        closeness = np.exp(-0.5 * (np.log(lengths / _PERIODS[:, None]) / _UNEVENNESS) ** 2)
        votes.append(closeness @ lengths / max(lengths.sum(), len(loudness) / 2))
    return np.column_stack(votes)


def _autocorrelations(rows: Vector) -> Vector:
    """Fisher's z of each row's correlation at each lag, tapered by the share of the row that overlaps."""
    count = rows.shape[1]
    length = fft.next_fast_len(2 * count, real=True)
    products = fft.irfft(np.abs(fft.rfft(rows, length)) ** 2, length)[:, :count]
    overlap = 1 - np.arange(count) / count
    return np.arctanh(np.clip(products / (products[:, :1] + 1e-9) / overlap, -0.97, 0.97)) * overlap


def log_probabilities(evidence: Evidence, weights: Vector) -> Vector:
    """Of each of RATES_BPM. What they leave of 1 is the probability that there is no breathing."""
    split = evidence.for_rates.shape[1]
    scores = np.append(evidence.for_rates @ weights[:split], evidence.for_none @ weights[split:])
    return special.log_softmax(scores)[:-1]


@cache
def shipped() -> dict[str, Any]:
    """The `weights`, and the ids of the real `people` whom they were fitted on."""
    return json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
