"""Run one analysis on one sound."""

import json
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from dsp.blocks import Samples
from explorer.model.analysis import Analysis, Arrays
from explorer.model.progress import Progress
from explorer.model.results import Result
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.workflows.cache import cached


def slow_settings(analysis: Analysis, settings: Settings) -> Settings:
    return {setting.name: settings[setting.name] for setting in analysis.settings if setting.slow}


def slow_half(analysis: Analysis, sound: Sound, settings: Settings) -> Arrays:
    slow = slow_settings(analysis, settings)
    key = json.dumps([analysis.name, analysis.version, sound.key, slow], sort_keys=True)
    return cached(key, lambda: analysis.compute(sound, slow))


def instant_half(analysis: Analysis, arrays: Arrays, settings: Settings) -> Result:
    return analysis.decide(arrays, {setting.name: settings[setting.name] for setting in analysis.settings})


def run_analysis(analysis: Analysis, sound: Sound, settings: Settings) -> Result:
    return instant_half(analysis, slow_half(analysis, sound, settings), settings)


def watched(sound: Sound, progress: Progress) -> Sound:
    """The same sound, reporting how far it has been read, which lets a long analysis be followed and cancelled."""
    return replace(sound, samples=_WatchedSamples(sound.samples, progress))


@dataclass(frozen=True)
class _WatchedSamples:
    samples: Samples
    progress: Progress

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, index: slice) -> NDArray[Any]:
        self.progress(index.indices(len(self))[0], len(self))
        return self.samples[index]
