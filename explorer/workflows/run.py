"""Run one analysis on one sound."""

import json

from explorer.model.analysis import Analysis, Arrays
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
