"""Simulated respiratory sound with its truth: flow, onsets and labels. The same arguments give the same samples.

Simulated sound checks arithmetic and teaches the ear. How a method does on it says little about patients.
"""

from dsp.simulate.added import Crackles, Rub, Wheezes
from dsp.simulate.blow import blow_sound, forced_blow
from dsp.simulate.examples import EXAMPLES, example
from dsp.simulate.tidal import breathing
from dsp.simulate.truth import Blow, Breathing, Event, Simulation

__all__ = [
    "EXAMPLES",
    "Blow",
    "Breathing",
    "Crackles",
    "Event",
    "Rub",
    "Simulation",
    "Wheezes",
    "blow_sound",
    "breathing",
    "example",
    "forced_blow",
]
