"""What it takes to look at and listen to a sound of any length."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import soxr
from numpy.typing import NDArray

from dsp import listening, spectrogram
from dsp.loudness import Loudness, loudness
from dsp.spectrogram import Picture
from explorer.engine.cache import cached
from explorer.model.analysis import Arrays
from explorer.model.sound import Sound

LONGEST_DIRECT_S = 150.0
"""Wider views come from the summary instead of the samples."""
_FLOOR_BELOW_RMS_DB = 112
_AID_RATE_HZ = 8000.0


class SoundViewer:
    """Pictures and playable pieces of one sound."""

    def __init__(self, sound: Sound) -> None:
        self.sound = sound
        self._summary: Picture | None = None

    @cached_property
    def loudness(self) -> Loudness:
        return loudness(self.sound.samples, self.sound.rate_hz)

    @property
    def floor_db(self) -> float:
        return round(20 * math.log10(self.loudness.rms or 1e-3)) - _FLOOR_BELOW_RMS_DB

    @property
    def is_long(self) -> bool:
        return self.sound.duration_s > LONGEST_DIRECT_S

    def summarise(self) -> None:
        """Read a long sound through once, for its wide views. This is slow the first time."""

        def compute() -> Arrays:
            whole = spectrogram.summary(self.sound.samples, self.sound.rate_hz, floor_db=self.floor_db)
            extent = np.array([whole.end_s, whole.top_hz])
            return {"extent": extent, "levels": whole.levels.T, "lows": whole.lows, "highs": whole.highs}

        stored = cached(f"summary:1:{self.sound.key}:{self.floor_db}", compute)
        end_s, top_hz = stored["extent"].tolist()
        self._summary = Picture(0.0, end_s, top_hz, stored["levels"].T, stored["lows"], stored["highs"])

    def picture(self, start_s: float, end_s: float, *, window_s: float, top_hz: float, columns: int) -> Picture:
        """The stretch as a picture. Until a long sound is summarised, only the middle of a wide view is drawn."""
        if end_s - start_s > LONGEST_DIRECT_S:
            if self._summary is not None:
                return spectrogram.crop(self._summary, start_s=start_s, end_s=end_s, top_hz=top_hz, columns=columns)
            start_s = (start_s + end_s - LONGEST_DIRECT_S) / 2
            end_s = start_s + LONGEST_DIRECT_S
        shown = spectrogram.picture(
            self.sound.samples,
            self.sound.rate_hz,
            start_s=start_s,
            end_s=end_s,
            window_s=window_s,
            top_hz=top_hz,
            columns=columns,
            floor_db=self.floor_db,
        )
        # A large constant offset would flatten the waveform against the lane's edge.
        level = np.float32(self._direct_current)
        return replace(shown, lows=shown.lows - level, highs=shown.highs - level)

    def piece(
        self,
        start_s: float,
        length_s: float,
        *,
        rate_hz: float,
        speed: float = 1.0,
        emphasis: str = "none",
        band_hz: tuple[float, float] | None = None,
    ) -> NDArray[np.float32]:
        """A stretch, resampled for playing. Each piece is worked with margins, so pieces join without a click."""
        # A whole second of margin starts on a sample at every rate, which keeps the pieces in phase.
        lead_s = min(1.0, start_s)
        samples = self.sound.between(start_s - lead_s, start_s + length_s + listening.MARGIN_S)
        samples, source_hz = samples - np.float32(self._direct_current), self.sound.rate_hz
        if (speed != 1 or emphasis != "none") and source_hz > _AID_RATE_HZ:
            samples, source_hz = soxr.resample(samples, source_hz, _AID_RATE_HZ), _AID_RATE_HZ
        if band_hz is not None and band_hz[0] < min(band_hz[1], source_hz / 2):
            samples = listening.band_passed(samples, source_hz, low_hz=band_hz[0], high_hz=band_hz[1])
        if emphasis in ("tones", "clicks"):
            samples = listening.brought_out(samples, source_hz, part="tones" if emphasis == "tones" else "clicks")
        if speed != 1:
            samples = listening.slowed(samples, source_hz, speed=speed)
        first = round(lead_s / speed * rate_hz)
        return soxr.resample(samples, source_hz, rate_hz)[first : first + round(length_s / speed * rate_hz)]

    @cached_property
    def _direct_current(self) -> float:
        return float(self.sound.between(0, 10).mean(dtype=np.float64))
