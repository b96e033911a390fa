"""Measure and compare the frequency responses of microphones and stethoscopes."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dsp.forced.faults import is_clipped
from dsp.tone_response import TONES_HZ, stepped_tones, tone_response
from explorer.formats.audio.clip import write_clip
from explorer.formats.sound import read_sound
from explorer.model.errors import InputError, UsageError
from explorer.model.sound import Sound
from explorer.model.versions import Versioned
from explorer.study import Study

if TYPE_CHECKING:
    import pandas as pd

TONES_RATE_HZ = 48_000

_KIND = "device response"
_STORED = Versioned("device check")
_FIELDS = ("frequency_hz", "gain_db", "warnings")
_LONGEST_S = 120.0
_FEWEST_TONES = 5


@dataclass(frozen=True)
class DeviceResponse:
    """The whole chain's gain at each tone: loudspeaker, room and device. None where a tone was not heard."""

    device: str
    frequency_hz: tuple[float, ...]
    gain_db: tuple[float | None, ...]
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"frequency_hz": self.frequency_hz, "gain_db": self.gain_db})


def tones_wav() -> bytes:
    """The test tones, for playing from another machine. Silence on both sides shows the background."""
    samples, file = np.pad(stepped_tones(TONES_RATE_HZ), TONES_RATE_HZ // 2), io.BytesIO()
    write_clip(file, samples, range(len(samples)), TONES_RATE_HZ)
    return file.getvalue()


def check_device(recording: Sound | str | Path, *, device: str | None = None) -> DeviceResponse:
    """Measure a microphone's frequency response.

    Parameters
    ----------
    recording
        A file or a `Sound`, with the tones of `breathmark device --tones` in its first two minutes.
    device
        Its name. By default the file's.

    Returns
    -------
    DeviceResponse
        `gain_db` at each `frequency_hz`, or None where a tone was not heard.

    Examples
    --------
    >>> response = explorer.check_device("tones.wav")
    >>> len(response.gain_db), response.frequency_hz[0], response.frequency_hz[-1]
    (15, 60.0, 1500.0)
    """
    sound = recording if isinstance(recording, Sound) else read_sound(Path(recording))
    samples = sound.between(0, _LONGEST_S)
    gain_db = tone_response(samples, sound.rate_hz)
    heard = np.isfinite(gain_db)
    if heard.sum() < _FEWEST_TONES:
        raise InputError(sound.name, "The test tones were not found. Record all of them, louder or closer.")
    missing = ", ".join(f"{hz:g}" for hz in TONES_HZ[~heard])
    notes = {
        f"Not heard above the background: {missing} Hz.": not heard.all(),
        "The tones are clipped, which flattens the response. Play them more softly.": is_clipped(samples),
    }
    gains = tuple(float(gain) if known else None for gain, known in zip(gain_db, heard, strict=True))
    name = (device or "").strip() or Path(sound.name).stem
    return DeviceResponse(name, tuple(TONES_HZ.tolist()), gains, tuple(note for note, due in notes.items() if due))


def difference_db(first: DeviceResponse, second: DeviceResponse) -> list[float | None]:
    """The second less the first. With the same loudspeaker and place, these cancel."""
    if first.frequency_hz != second.frequency_hz:
        raise UsageError("The two checks used different tones.")
    return [None if a is None or b is None else b - a for a, b in zip(first.gain_db, second.gain_db, strict=True)]


def keep_response(study: Study, response: DeviceResponse, *, rater: str | None = None) -> None:
    """A study keeps each device's latest check."""
    stored = _STORED.stamped({name: getattr(response, name) for name in _FIELDS})
    study.save_document(_KIND, response.device, stored, rater=rater)


def kept_responses(study: Study) -> dict[str, DeviceResponse]:
    responses = {}
    for device, stored in study.documents(_KIND).items():
        with _STORED.opened(stored, study.file.name) as fields:
            responses[device] = DeviceResponse(device, *(tuple(fields[name]) for name in _FIELDS))
    return responses
