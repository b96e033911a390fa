"""Sound, as every analysis and view receives it."""

import hashlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.blocks import Samples
from explorer.model.errors import UsageError


@dataclass(frozen=True, eq=False)
class Sound:
    """One channel (or the mix) of one block of a file. Time zero is its first sample.

    Get one from `read_sound` or `Sound.from_array`.

    Attributes
    ----------
    samples, rate_hz
        Finite float32 with full scale at ±1, and their rate in Hz. A long file stays on disk, so only slice it.
    content_hash
        SHA-256 of the file, or of the array.
    name, block, channel, channels
        The file, the block and channel that were read ("mix", a number from 1, or a name), and how many it has.
    warnings
        What was wrong with the file, in sentences.

    Examples
    --------
    >>> explorer.read_sound("demo/simulated_asthma.wav").samples[:100].dtype
    dtype('float32')
    """

    samples: Samples = field(repr=False)
    rate_hz: float
    content_hash: str = field(repr=False)
    name: str = "sound"
    block: int = 1
    channel: str = "mix"
    channels: int = 1
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_array(cls, samples: ArrayLike, rate_hz: float, *, name: str = "array") -> "Sound":
        """Wrap your own samples as a `Sound`.

        Parameters
        ----------
        samples, rate_hz
            One row of numbers, and their rate in Hz. Signed integers are scaled to ±1.
        name
            What plots and messages call it.

        Returns
        -------
        Sound

        Examples
        --------
        >>> explorer.Sound.from_array(np.zeros(16000), 8000).duration_s
        2.0
        """
        given = np.asarray(samples)
        if given.ndim != 1 or given.size == 0 or given.dtype.kind not in "fi":
            raise UsageError(f"Samples must be one non-empty row of signed numbers, not {given.dtype} {given.shape}.")
        if not 0 < rate_hz < np.inf:
            raise UsageError(f"rate_hz must be a positive number, not {rate_hz}.")
        full_scale = 2.0 ** (8 * given.itemsize - 1) if given.dtype.kind == "i" and given.itemsize <= 4 else 1.0
        mono = (given / full_scale).astype(np.float32)
        broken = ~np.isfinite(mono)
        mono[broken] = 0
        warnings = (f"{broken.sum()} samples are not finite numbers and were set to zero.",) if broken.any() else ()
        return cls(mono, float(rate_hz), hashlib.sha256(mono.tobytes()).hexdigest(), name, warnings=warnings)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def key(self) -> str:
        """Equal for equal samples, whatever the file is called."""
        return f"{self.content_hash}:{self.block}:{self.channel}:{self.rate_hz}"

    def between(self, start_s: float, end_s: float) -> NDArray[np.float32]:
        """Take the samples of a stretch of time.

        Parameters
        ----------
        start_s, end_s
            In seconds. They are cut to the sound's ends.

        Returns
        -------
        ndarray of float32

        Examples
        --------
        >>> explorer.read_sound("demo/simulated_asthma.wav").between(1, 1.5).shape
        (4000,)
        """
        first, last = (min(max(round(t * self.rate_hz), 0), len(self.samples)) for t in (start_s, end_s))
        return self.samples[first:last]
