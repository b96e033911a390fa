"""Listening aids. Each takes a piece of sound and returns one at the same rate.

Pieces cut from a longer sound should have `MARGIN_S` to spare on each side, to be trimmed afterwards.
"""

from typing import Literal

import librosa
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from dsp.frames import runs

MARGIN_S = 0.3

_GRAIN_S = 0.048
_SEARCH_S = 0.008  # Half a period of the lowest rhonchus, so any tone can be continued in phase.
_CLICK_S = 0.004
_SEPARATION_BELOW_HZ = 2500
# For each aid: the frame's length, and how far the median reaches to each side in time (s) and frequency (Hz).
_SEPARATION = {"tones": (0.064, 0.045, 110.0), "clicks": (0.008, 0.04, 130.0)}
_STANDS_OUT = {"tones": 2.8, "clicks": 3.2}
_BACKGROUND = 0.04


def slowed(samples: ArrayLike, rate_hz: float, *, speed: float) -> NDArray[np.float32]:
    """The sound at `speed` times its pace and at its own pitch, `round(len(samples) / speed)` samples long.

    Overlap-add of similar grains (WSOLA; Verhelst and Roelands 1993) keeps tones whole but would repeat each crackle.
    So clicks are lifted out first, and each is put back once, unstretched, at its new time.
    """
    if not 0.1 <= speed <= 2:
        raise ValueError(f"speed must be from 0.1 to 2, not {speed}.")
    sound = np.asarray(samples, dtype=np.float32)
    if speed == 1 or not len(sound):
        return sound
    clicks = _separated(sound, rate_hz, "clicks", background=0)
    spans = _click_spans(clicks, sound, rate_hz)
    rest = sound.copy()
    for start, end in spans:
        # A hard edge would be a click of our own making.
        from_edge = np.minimum(np.arange(end - start), np.arange(end - start)[::-1])
        clicks[start:end] *= np.sin(np.pi / 2 * np.minimum(from_edge / (_CLICK_S * rate_hz), 1)) ** 2
        rest[start:end] -= clicks[start:end]
    stretched = _overlap_added(rest, rate_hz, speed)
    for start, end in spans:
        room = stretched[max(round((start + end) / 2 / speed - (end - start) / 2), 0) :][: end - start]
        room += clicks[start : start + len(room)]
    return stretched


def band_passed(samples: ArrayLike, rate_hz: float, *, low_hz: float, high_hz: float) -> NDArray[np.float32]:
    """Only the band, without delay. It is whole between its edges, and gone 10 % (at least 20 Hz) beyond them."""
    if not 0 <= low_hz < high_hz:
        raise ValueError(f"A band runs from a lower frequency to a higher one, not from {low_hz} to {high_hz} Hz.")
    sound = np.asarray(samples, dtype=np.float32)
    size = 1 << (len(sound) + round(MARGIN_S * rate_hz)).bit_length()
    corners_hz = (low_hz - max(0.1 * low_hz, 20), low_hz, high_hz, high_hz + max(0.1 * high_hz, 20))
    response = np.sin(np.pi / 2 * np.interp(np.fft.rfftfreq(size, 1 / rate_hz), corners_hz, (0, 1, 1, 0))) ** 2
    return np.fft.irfft(np.fft.rfft(sound, size) * response, size)[: len(sound)].astype(np.float32)


def brought_out(samples: ArrayLike, rate_hz: float, *, part: Literal["tones", "clicks"]) -> NDArray[np.float32]:
    """Wheezes ("tones") or crackles ("clicks") at their own level, over a faint trace of everything else.

    Median filters over a spectrogram (FitzGerald 2010), with a margin that leaves breath noise to neither part
    (Driedger et al. 2014): a tone stands above its neighbours in frequency, and a click above its neighbours in time.
    """
    if part not in _SEPARATION:
        raise ValueError(f"part must be tones or clicks, not {part!r}.")
    return _separated(np.asarray(samples, dtype=np.float32), rate_hz, part, background=_BACKGROUND)


def warm_up() -> None:
    """Load what `brought_out` and `slowed` need of librosa: seconds, and most of a minute when it first compiles."""
    brought_out(np.zeros(8000), 8000, part="tones")


def _separated(sound: NDArray[np.float32], rate_hz: float, part: str, *, background: float) -> NDArray[np.float32]:
    frame_s, reach_s, reach_hz = _SEPARATION[part]
    size = 4 * max(round(frame_s * rate_hz / 4), 1)
    spectra = librosa.stft(np.pad(sound, (0, size)), n_fft=size)
    frames, bins = round(reach_s * rate_hz * 4 / size), round(reach_hz * size / rate_hz)
    magnitude = np.abs(spectra[: int(_SEPARATION_BELOW_HZ * size / rate_hz) + 1])
    # A spectrum mirrors about 0 Hz. librosa would repeat that bin, which changes what is heard of a chest's rumble.
    mirrored, kernel = np.pad(magnitude, ((bins, bins), (0, 0)), "reflect"), (2 * frames + 1, 2 * bins + 1)
    tones, clicks = librosa.decompose.hpss(mirrored, kernel_size=kernel, power=6, margin=_STANDS_OUT[part], mask=True)
    mask = np.full(spectra.shape, background, dtype=np.float32)
    mask[: len(magnitude)] += (1 - background) * (tones if part == "tones" else clicks)[bins:-bins]
    return librosa.istft(spectra * mask, n_fft=size, length=len(sound) + size)[: len(sound)]


def _click_spans(clicks: NDArray[np.float32], sound: NDArray[np.float32], rate_hz: float) -> list[list[int]]:
    """Stretches in which the clicks hold a good part of the sound's energy, with a little to spare."""
    step = max(round(_CLICK_S * rate_hz), 1)
    edges = np.arange(0, len(sound), step)
    # Differences, so that the heart and rumble do not outweigh a crackle.
    part, whole = (np.add.reduceat(np.diff(signal, prepend=signal[0]) ** 2, edges) for signal in (clicks, sound))
    strong = part > 0.08 * whole
    widened = np.convolve(strong, np.ones(5))[2:-2] > 0
    return np.minimum(runs(widened) * step, len(sound)).tolist()


def _overlap_added(sound: NDArray[np.float32], rate_hz: float, speed: float) -> NDArray[np.float32]:
    hop, search = max(round(_GRAIN_S * rate_hz / 2), 1), round(_SEARCH_S * rate_hz)
    length = round(len(sound) / speed)
    padded = np.pad(sound, (hop + search, 6 * hop + 2 * search))
    starts = [search]
    for grain in range(1, length // hop + 2):
        earliest = round(grain * hop * speed)
        natural = padded[starts[-1] + hop : starts[-1] + 2 * hop]
        candidates = padded[earliest : earliest + 2 * search + hop]
        energy = np.convolve(candidates**2, np.ones(hop, dtype=np.float32), "valid")
        starts.append(earliest + int((np.correlate(candidates, natural) / np.sqrt(energy + 1e-20)).argmax()))
    grains = sliding_window_view(padded, 2 * hop)[starts] * np.hanning(2 * hop + 1)[:-1].astype(np.float32)
    return (grains[:-1, hop:] + grains[1:, :hop]).ravel()[:length]
