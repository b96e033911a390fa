"""Sound for students, with its labels and nothing that tells whose it is."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from dsp.simulate import Event, Simulation
from explorer.model.errors import InputError
from explorer.model.labels import Segment
from explorer.model.sound import Sound
from explorer.model.trace import Trace
from explorer.study import Study
from explorer.workflows.opening.studies import load_sound


@dataclass(frozen=True)
class Clip:
    sound: Sound
    segments: tuple[Segment, ...]
    """Timed labels, on the clip's own clock."""
    flow: Trace | None = None
    simulated: bool = False
    phases: tuple[Event, ...] = ()


def simulated_clip(case: Simulation) -> Clip:
    segments = (Segment(e.start_s, e.end_s, e.label, e.low_hz, e.high_hz, e.phase) for e in case.added)
    flow = Trace(case.flow_l_s, case.flow_rate_hz, calibrated=True, name="simulated flow")
    return Clip(
        Sound.from_array(case.samples, case.rate_hz, name="simulated"),
        tuple(segments),
        flow,
        True,
        case.labelled("inspiration", "expiration"),
    )


def recorded_sound(study: Study, recording_id: str) -> Sound:
    """A file's name may hold a patient's code and the diagnosis, so not even an error gives it."""
    with suppress(InputError, OSError):
        recording = study.recording(recording_id)
        sound = load_sound(study, recording)
        if sound.content_hash == recording.content_hash:
            return sound
    raise InputError("This recording", "its file is missing, changed or unreadable.")


def cut(sound: Sound, segments: Iterable[Segment], start_s: float, end_s: float, *, simulated: bool = False) -> Clip:
    """A stretch of the sound, with the labels that reach into it. Notes and origins stay behind."""
    samples = sound.between(start_s, end_s)
    if not len(samples):
        raise InputError("This recording", "it ends before the stretch that was asked for.")
    excerpt = Sound.from_array(samples, sound.rate_hz, name="recording")
    kept = []
    for segment in segments:
        if segment.start_s is not None and segment.end_s is not None:
            first_s, last_s = segment.start_s - start_s, segment.end_s - start_s
            if first_s < excerpt.duration_s and (last_s > 0 or first_s == 0):
                span = max(first_s, 0), min(last_s, excerpt.duration_s)
                kept.append(Segment(*span, segment.label, segment.low_hz, segment.high_hz, segment.phase))
    return Clip(excerpt, tuple(kept), simulated=simulated)
