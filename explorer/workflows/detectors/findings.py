"""The two halves of `wheeze` and `crackle`."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsp.detectors.frames import FRAME_S
from dsp.detectors.network import sigmoid
from dsp.detectors.pitch import STEP_S, pitch_tracks
from dsp.detectors.scoring import Calibration, candidate_events, finding_logits, pooled
from explorer.model.analysis import Arrays
from explorer.model.results import Curve, Mark, Result
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.workflows.analyses import get_analysis, resolve_settings
from explorer.workflows.detectors.hearing import hear, limits
from explorer.workflows.run import run_analysis

_BAND_MARGIN_HZ = 20


def compute_crackles(sound: Sound, settings: Settings) -> Arrays:
    return _candidates("crackle", sound, *hear(sound, settings))


def decide_crackles(arrays: Arrays, settings: Settings) -> Result:
    marks = [mark for _, mark in _marks("crackle", arrays, settings)]
    words = f"crackles in {len(marks)} {'stretch' if len(marks) == 1 else 'stretches'}"
    return _result("crackle", arrays, settings, marks, words, {})


def compute_wheezes(sound: Sound, settings: Settings) -> Arrays:
    heard, calibration = hear(sound, settings)
    arrays = _candidates("wheeze", sound, heard, calibration)
    track_hz, spans = pitch_tracks(arrays["events"][:, :2], heard["pitch_hz"].ravel(), heard["prominence"].ravel())
    return arrays | {"track_hz": track_hz, "spans": spans, "cycle_s": _cycles_s(sound, arrays["events"])}


def decide_wheezes(arrays: Arrays, settings: Settings) -> Result:
    described = [_described(mark, index, arrays) for index, mark in _marks("wheeze", arrays, settings)]
    marks, wheezes = [mark for mark, _ in described], [facts for _, facts in described]
    share = sum(facts["duration_s"] for facts in wheezes) / float(arrays["sound"][0])
    words = f"{len(marks)} wheeze{'' if len(marks) == 1 else 's'}"
    return _result("wheeze", arrays, settings, marks, words, {"time_share": round(share, 4), "wheezes": wheezes})


def _candidates(finding: str, sound: Sound, heard: Arrays, calibration: Calibration) -> Arrays:
    logits = finding_logits(heard["logits"], finding, calibration)
    probability = sigmoid(logits)
    return {
        "probability": probability.astype(np.float32),
        "events": candidate_events(heard["logits"], finding, probability),
        "score": np.array([sigmoid(np.array(pooled(logits)))]),
        "sound": np.array([sound.duration_s, sound.rate_hz, heard["silent"].all()]),
    }


def _cycles_s(sound: Sound, events: np.ndarray) -> np.ndarray:
    """The length of the breath around each event, or NaN where the breathing's rhythm can't be heard."""
    if not len(events):
        return np.empty(0)
    rate = run_analysis(get_analysis("breath"), sound, resolve_settings()).curves["rate"]
    if not len(rate.values):
        return np.full(len(events), np.nan)
    return 60 / np.interp(events[:, :2].mean(axis=1), rate.times_s, rate.values)


def _marks(finding: str, arrays: Arrays, settings: Settings) -> list[tuple[int, Mark]]:
    chosen = np.flatnonzero(arrays["events"][:, 2] >= settings[f"{finding}_threshold"])
    duration_s = float(arrays["sound"][0])
    return [
        (index, Mark(start_s, min(end_s, duration_s), finding, finding, score))
        for index, (start_s, end_s, score) in zip(
            chosen.tolist(), arrays["events"][chosen].round(4).tolist(), strict=True
        )
    ]


def _described(mark: Mark, index: int, arrays: Arrays) -> tuple[Mark, dict[str, Any]]:
    start, stop = arrays["spans"][index].tolist()
    points = enumerate(arrays["track_hz"][start:stop].tolist(), start)
    track = tuple((round(min((step + 0.5) * STEP_S, mark.end_s), 3), round(hz, 1)) for step, hz in points if hz > 0)
    pitches_hz = sorted(hz for _, hz in track)
    duration_s = mark.end_s - mark.start_s
    cycle_s = float(arrays["cycle_s"][index])
    share = round(min(duration_s / cycle_s, 1), 3) if cycle_s > 0 else None
    pitch_hz = pitches_hz[len(track) // 2]
    note = f"{pitch_hz:.0f} Hz, {duration_s:.2f} s" + ("" if share is None else f", {100 * share:.0f} % of the breath")
    low_hz, high_hz = round(pitches_hz[0] - _BAND_MARGIN_HZ, 1), round(pitches_hz[-1] + _BAND_MARGIN_HZ, 1)
    facts = {"pitch_hz": pitch_hz, "duration_s": round(duration_s, 3), "breath_share": share}
    return replace(mark, low_hz=low_hz, high_hz=high_hz, track=track, note=note), facts


def _result(
    finding: str, arrays: Arrays, settings: Settings, marks: list[Mark], words: str, more: dict[str, Any]
) -> Result:
    score, threshold = float(arrays["score"][0]), settings[f"{finding}_threshold"]
    present = score >= threshold
    # In a long recording a few doubtful marks are expected by chance, and don't make the finding present.
    summary = "none detected" if not marks else words if present else f"{words}, sporadic"
    curve = Curve(arrays["probability"], FRAME_S / 2, FRAME_S, f"{finding.capitalize()} probability", "", threshold)
    values = {"score": round(score, 6), "present": present, "count": len(marks), **more}
    return Result(finding, summary, values, settings, tuple(marks), {"probability": curve}, limits(*arrays["sound"]))
