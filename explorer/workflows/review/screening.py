"""What the detectors make of each recording, to show in the worklist and to order it by."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from explorer.analyses import crackle, quality, wheeze
from explorer.engine.cache import cached
from explorer.engine.run import run_analysis, slow_settings
from explorer.model.analysis import Arrays
from explorer.model.errors import InputError
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.model.results import Result
from explorer.model.settings import Settings
from explorer.model.truth import CRACKLE, WHEEZE
from explorer.study import Study
from explorer.workflows.opening.studies import load_sound
from explorer.workflows.review.verdicts import folded, sounds_in

_ANALYSES = (wheeze.ANALYSIS, crackle.ANALYSIS, quality.ANALYSIS)
DETECTORS = tuple(analysis.name for analysis in _ANALYSES)


@dataclass(frozen=True)
class Scores:
    """Calibrated, from 0 to 1. A higher quality is better."""

    wheeze: float
    crackle: float
    quality: float

    @classmethod
    def of(cls, results: Iterable[Result]) -> "Scores":
        return cls(**{result.analysis: result.score or 0.0 for result in results})

    def findings(self, settings: Settings) -> list[str]:
        heard = [name for name in DETECTORS[:2] if getattr(self, name) >= settings[f"{name}_threshold"]]
        return heard + ["poor quality"] * (self.quality < settings[quality.THRESHOLD.name])

    def doubt(self, verdict: str | None) -> float | None:
        """The highest probability that a part of the verdict is wrong. None for a verdict that asserts nothing."""
        if verdict == "excluded":
            return self.quality
        heard = sounds_in(folded(verdict or ""))
        if heard is None:
            return None
        return max(abs(self.wheeze - (WHEEZE.name in heard)), abs(self.crackle - (CRACKLE.name in heard)))

    @property
    def certainty(self) -> float:
        """0 where a detector is at even odds, and 1 where both are sure."""
        return 2 * min(abs(self.wheeze - 0.5), abs(self.crackle - 0.5))


class _NotCached(Exception):
    pass


def model_key(settings: Settings) -> str:
    """Equal for settings that give equal scores. The thresholds are no part of it."""
    return json.dumps([(found.version, slow_settings(found, settings)) for found in _ANALYSES], sort_keys=True)


def screen(
    study: Study,
    recordings: Sequence[Recording],
    settings: Settings,
    *,
    only_cached: bool = False,
    progress: Progress = no_progress,
) -> Iterator[tuple[Recording, Scores]]:
    """Each recording's scores, as they become known. A file that is missing, changed or unreadable has none."""
    model = model_key(settings)

    def compute(recording: Recording) -> Arrays:
        if only_cached:
            raise _NotCached
        sound = load_sound(study, recording)
        if sound.content_hash != recording.content_hash:
            raise InputError(recording.path, "the file has changed.")
        scores = Scores.of(run_analysis(analysis, sound, settings) for analysis in _ANALYSES)
        return {"scores": np.array(astuple(scores))}

    for done, recording in enumerate(recordings):
        progress(done, len(recordings))
        if recording.file_state != "present":
            continue
        key = json.dumps(["scores", model, recording.content_hash, recording.block, recording.channel])
        try:
            stored = cached(key, partial(compute, recording))
        except (_NotCached, InputError):
            continue
        yield recording, Scores(*stored["scores"].tolist())
