"""The papers' two costly methods against SciPy."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal, stats

from benchmarks.speed.material import Material
from benchmarks.speed.measuring import Row, seconds
from dsp.blocks import resample
from dsp.breath.entropy import parzen_entropy
from dsp.forced.preprocess import RATE_HZ, stretch
from dsp.forced.vfcdm import vfcdm
from explorer import Sound, read_sound

_WINDOW = 157


def entropy_windows(sound: Sound, length_s: float) -> NDArray[np.float64]:
    samples = resample(sound.between(0, length_s), sound.rate_hz, target_hz=6300)
    band = signal.butter(4, [100, 3000], "bandpass", fs=6300, output="sos")
    return sliding_window_view(signal.sosfiltfilt(band, samples), _WINDOW)[:: _WINDOW // 2]


def kde_entropy(windows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The baseline: SciPy's density of each window, on a grid of 128 points."""
    entropies = []
    for window in windows:
        factor = 1.06 * _WINDOW**-0.2
        reach = 5 * factor * window.std(ddof=1)
        grid, step = np.linspace(window.min() - reach, window.max() + reach, 128, retstep=True)
        density = stats.gaussian_kde(window, bw_method=factor)(grid)
        entropies.append(-np.sum(density * np.log(density + 1e-300)) * step)
    return np.array(entropies)


def rows(material: Material) -> Iterator[Row]:
    windows = entropy_windows(read_sound(material.recording(60)), 60)
    ours, theirs = seconds(lambda: parzen_entropy(windows), 7), seconds(lambda: kde_entropy(windows), 2)
    rates = [len(windows) / time / 1000 for time in (ours, theirs)]
    yield Row("Parzen entropy, against `gaussian_kde`", rates[0], rates[1], "k windows/s", 100, at_least=True)
    yield Row(
        "… its largest difference", np.abs(parzen_entropy(windows) - kde_entropy(windows)).max(), None, "nats", 0.002
    )
    blow = read_sound(material.data / "spiromask" / "P10.flac")
    samples = stretch(blow.samples, blow.rate_hz, 0, blow.duration_s)
    ours = seconds(lambda: vfcdm(samples, RATE_HZ), 9)
    theirs = seconds(lambda: signal.stft(samples, nperseg=74, noverlap=73, nfft=256), 9)
    yield Row("VFCDM, against `scipy.signal.stft`", 1000 * ours, 1000 * theirs, "ms", 2)
