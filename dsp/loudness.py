"""How loud a recording is, judged from excerpts so that a night's sound answers as quickly as a minute's."""

from dataclasses import dataclass

import numpy as np

from dsp.blocks import Samples

_EXCERPTS = 12
_EXCERPT_S = 1.0
_AUDIBLE_FROM_HZ = 80.0
_TARGET_RMS = 10 ** (-24 / 20)
_HIGHEST_PEAK = 10 ** (6 / 20)


@dataclass(frozen=True)
class Loudness:
    rms: float
    audible_rms: float
    """Without the rumble and heart sounds that dominate a stethoscope's power but are hardly heard."""
    typical_peak: float

    @property
    def levelling_gain(self) -> float:
        """The gain that makes recordings about equally loud, without leaning hard on a limiter."""
        if not self.audible_rms or not self.typical_peak:
            return 1.0
        return min(_TARGET_RMS / self.audible_rms, _HIGHEST_PEAK / self.typical_peak)


def loudness(samples: Samples, rate_hz: float) -> Loudness:
    length = min(max(round(_EXCERPT_S * rate_hz), 1), len(samples))
    starts = np.linspace(0, len(samples) - length, min(_EXCERPTS, -(-len(samples) // length))).astype(int)
    excerpts = np.stack([np.asarray(samples[start : start + length], dtype=np.float64) for start in starts])
    excerpts -= excerpts.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(excerpts)) ** 2
    audible = 2 * power[:, np.fft.rfftfreq(length, 1 / rate_hz) >= _AUDIBLE_FROM_HZ].sum(axis=1) / length**2
    # The upper quartile passes over both pauses and a single knock.
    return Loudness(
        float(np.sqrt(np.mean(excerpts**2))),
        float(np.sqrt(np.percentile(audible, 75))),
        float(np.percentile(np.abs(excerpts).max(axis=1), 75)),
    )
