"""Give whatever a notebook explores a study, so that its labels are as safe as any others."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from dsp.blocks import pieces
from explorer.formats.saving import safe_name, save_bytes, saving
from explorer.formats.tables import csv_bytes
from explorer.formats.traces import read_trace
from explorer.model.errors import InputError, UsageError
from explorer.model.folders import data_folder
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.trace import Pairing, Trace, TraceSource
from explorer.study import Study
from explorer.workflows.opening.studies import open_paths


def open_for_exploring(
    sound: str | Path | Sound,
    *,
    trace: str | Path | Trace | None,
    offset_s: float | None,
    study_file: str | Path | None,
) -> tuple[Study, Recording]:
    """The study and its first recording, paired as asked. A trace that is already paired keeps its offset."""
    path = _stored_sound(sound) if isinstance(sound, Sound) else sound
    study, recordings = open_paths([path], study_file=study_file)
    try:
        if not recordings:
            raise InputError(path, "this folder has no sound files.")
        _pair(study, recordings[0], _stored_trace(trace) if isinstance(trace, Trace) else trace, offset_s)
    except BaseException:
        study.close()
        raise
    return study, recordings[0]


def _pair(study: Study, recording: Recording, trace: str | Path | None, offset_s: float | None) -> None:
    stored = pairing = study.pairing(recording.id)
    if trace is not None:
        file = Path(trace).expanduser()
        if not file.is_file():
            read_trace(TraceSource(str(file)))  # It raises the reader's own error.
        if pairing is None or pairing.source.path != study.relative(file):
            pairing = Pairing(TraceSource(study.relative(file)))
    if offset_s is not None:
        if pairing is None:
            raise UsageError("There is no trace for `offset_s` to shift. Give one as `trace`.")
        pairing = replace(pairing, offset_s=offset_s, aligned="manual", confidence=None)
    if pairing != stored:
        study.set_pairing(recording.id, pairing, rater=None)


def _stored_sound(sound: Sound) -> Path:
    """The same samples always come to the same place, so running a cell again finds their labels."""
    if sound.rate_hz != round(sound.rate_hz):
        raise UsageError(f"The explorer needs a whole number of samples a second, not {sound.rate_hz}.")
    path = _home(sound.key.encode()) / f"{safe_name(Path(sound.name).stem)}.wav"
    if not path.exists():
        with (
            saving() as create,
            create(path) as file,
            soundfile.SoundFile(file, "w", round(sound.rate_hz), 1, "FLOAT", format="RF64") as wav,
        ):
            for piece in pieces(sound.samples):
                wav.write(piece)
    return path


def _stored_trace(trace: Trace) -> Path:
    unit = {"flow": " (L/s)", "volume": " (L)"}[trace.kind] if trace.calibrated else ""
    rows = ([index / trace.rate_hz, value if np.isfinite(value) else ""] for index, value in enumerate(trace.values))
    content = csv_bytes(["time (s)", trace.kind + unit], rows)
    path = _home(content) / f"{safe_name(Path(trace.name).stem)}.csv"
    if not path.exists():
        save_bytes(path, content)
    return path


def _home(content: bytes) -> Path:
    return data_folder() / "arrays" / hashlib.sha256(content).hexdigest()[:16]
