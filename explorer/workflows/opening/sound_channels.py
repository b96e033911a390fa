"""Which channel of a file is a recording: one of a sound file's, or a sound channel inside a trace file."""

from dataclasses import replace
from pathlib import Path

from explorer.formats import limits
from explorer.formats.audio.opening import open_audio
from explorer.formats.hashing import file_hash
from explorer.formats.known import format_of
from explorer.formats.signals.opening import open_signals
from explorer.formats.sound import read_sound
from explorer.model.errors import InputError
from explorer.model.recording import Recording
from explorer.model.trace import Pairing, TraceSource
from explorer.study import Study
from explorer.workflows.opening.trace_choices import Previewer, with_remembered


def sound_channels(path: Path) -> dict[int, list[str]]:
    """By block, the channels that could be played as sound."""
    if format_of(path, "sound").sound:
        count = open_audio(path)[0].channels
        return {1: ["mix", *map(str, range(1, count + 1))] if count > 1 else []}
    found = {
        number: [channel.name for channel in block.channels if (channel.rate_hz or 0) >= limits.MIN_SOUND_HZ]
        for number, block in enumerate(open_signals(path).blocks, 1)
    }
    if not any(found.values()):
        raise InputError(path, f"No channel has the {limits.MIN_SOUND_HZ:,} Hz or more that sound needs.")
    return {number: names for number, names in found.items() if names}


def add_sound_channel(
    study: Study, path: str, *, block: int, channel: str | None, rater: str | None = None
) -> Recording:
    """Make a channel a recording. Flow in the same block of a trace file shares its clock, so it is paired at 0 s."""
    file = study.resolve(path)
    sound = read_sound(file, channel=channel, block=block)
    (found,) = study.scan([file], file_hash)
    in_trace_file = not format_of(file, "sound").sound
    (recording,) = study.add_recordings(
        [replace(found, block=block, channel=sound.channel if in_trace_file else channel)]
    )
    if in_trace_file and study.pairing(recording.id) is None:
        source = with_remembered(study, TraceSource(path, block))
        preview = Previewer(study)(source)
        if preview.asks or (preview.trace is not None and preview.channel != sound.channel):
            study.set_pairing(recording.id, Pairing(source, 0.0, "manual"), rater=rater)
    return recording
