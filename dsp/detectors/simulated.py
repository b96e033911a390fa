"""Simulated training sound: textbook cases, sounds with no breath in them, and findings mixed into real breathing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.fft import rfft

from dsp.detectors.augment import coloured_like, varied, with_interference
from dsp.detectors.examples import Event, Example, kind_of
from dsp.detectors.features import compact_features
from dsp.detectors.frames import RATE_HZ, moving_mean
from dsp.detectors.schematic import schematic_breathing
from dsp.simulate import Crackles, Rub, Wheezes, breathing
from dsp.simulate import Event as Phase
from dsp.simulate.noise import add_at, gain, heart_sounds, mains_hum, shaped_noise, wander

SIMULATED = "simulated"
MIXED = "mixed"
_LENGTH_S = 9
_TURNS = (
    *((kind, False) for kind in ("normal", "wheeze", "crackle", "poor", "wheeze")),
    *((kind, True) for kind in ("normal", "wheeze", "crackle")),
)


def simulated_examples(count: int, random: np.random.Generator) -> Iterator[Example]:
    """In turn: plain breathing, wheezes, crackles, and sound with no breathing."""
    for number in range(count):
        kind, is_schematic = _TURNS[number % len(_TURNS)]
        if is_schematic:
            sound, events = schematic_breathing(kind, _LENGTH_S, random)
        else:
            sound, events = (_breathless(random), ()) if kind == "poor" else _breathing(kind, random)
        if random.random() < 0.25:
            sound = sound + coloured_like(_whine(len(sound), random), sound)
        sound, stretch = varied(sound, random) if random.random() < 0.4 else (sound, 1.0)
        found = {event[2] for event in events}
        truth = {"wheeze": "wheeze" in found, "crackle": "crackle" in found, "poor": kind == "poor"}
        name = f"{SIMULATED} {number}"
        yield Example(name, name, SIMULATED, truth, events, ((compact_features(sound), stretch),))


def mixed_example(clear: Example, sound: np.ndarray, kind: str, random: np.random.Generator) -> Example:
    """A real recording with no finding, given simulated wheezes or crackles. It stays its person's."""
    breaths = [event[:2] for event in clear.events] or _loud_stretches(sound)
    chosen = random.permutation(len(breaths))[: random.integers(2, 6)]
    mixed, events = sound.copy(), []
    for start_s, end_s in (breaths[index] for index in chosen):
        host = sound[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
        if len(host) >= RATE_HZ // 4:
            offset, added = (_wheeze if kind == "wheeze" else _crackles)(len(host), random)
            add_at(mixed, round(start_s * RATE_HZ) + offset, coloured_like(added, host))
            first_s = start_s + offset / RATE_HZ
            events.append((first_s - 0.05, first_s + len(added) / RATE_HZ + 0.05, kind))
    mixed, stretch = varied(mixed, random)
    truth = {**clear.truth, kind: bool(events)}
    return Example(clear.name, clear.person, MIXED, truth, tuple(events), ((compact_features(mixed), stretch),))


def _breathing(kind: str, random: np.random.Generator) -> tuple[np.ndarray, tuple[Event, ...]]:
    uniform = random.uniform
    pick: Any = random.choice
    added: dict[str, list[Any]] = {
        "normal": [Rub(uniform(0, 8))] if random.random() < 0.15 else [],
        "wheeze": [
            Wheezes(
                _log_uniform(200, 950, random),
                voices=pick([1, 1, 2, 3]),
                level_db=uniform(-7, 12),
                phase=pick(["expiration", "expiration", "inspiration", "both"]),
                share=uniform(0.5, 1),
                glide=pick([0, uniform(0, 0.1), uniform(0.1, 0.4)]),
                harmonics_db=uniform(-45, -10),
            )
        ],
        "crackle": [Crackles(pick(["fine", "coarse"]), int(random.integers(6, 20)), uniform(11, 23), share=0.8)],
    }
    made = breathing(
        _LENGTH_S,
        site=pick(["tracheal", "vesicular"]),
        rate_bpm=_log_uniform(11, 45, random),
        obstruction=uniform(0, 0.5),
        added=added[kind],
        heart_db=pick([None, uniform(0, 10), uniform(10, 28)]),
        heart_bpm=uniform(55, 140),
        hum_db=pick([None, None, uniform(-25, 10)]),
        mains_hz=pick([50, 60]),
        noise_db=uniform(-45, -14),
        rate_hz=RATE_HZ,
        seed=int(random.integers(1000, 2**31)),
    )
    events = [(event.start_s, event.end_s, kind_of(event.label)) for event in made.events]
    return made.samples.astype(np.float64), tuple((start_s, end_s, kind) for start_s, end_s, kind in events if kind)


def _breathless(random: np.random.Generator) -> np.ndarray:
    count = _LENGTH_S * RATE_HZ
    slope_db = random.choice([0, random.uniform(-12, 0)])
    shape = [(hz, slope_db * np.log2(hz / 30)) for hz in (30, 60, 125, 250, 500, 1000, 2000)]
    sound = shaped_noise(count, RATE_HZ, shape, random) * random.choice([1, 1, 1e-4])
    if random.random() < 0.4:
        sound += gain(random.uniform(10, 55)) * heart_sounds(count, RATE_HZ, random.uniform(50, 140), random)
    if random.random() < 0.3:
        sound += gain(random.uniform(0, 50)) * mains_hum(count, RATE_HZ, random.choice([50, 60, 100, 120]))
    return with_interference(sound, random)


def _whine(count: int, random: np.random.Generator) -> np.ndarray:
    """A machine's tone. Unlike mains hum it drifts, so it does not vanish into the background."""
    drift = random.uniform(0.003, 0.04) * wander(count, RATE_HZ, _log_uniform(0.15, 1.5, random), random)
    pitch_hz = _log_uniform(200, 1500, random) * np.exp(drift + 0.002 * wander(count, RATE_HZ, 10, random))
    return gain(random.uniform(-14, 12)) * np.sin(2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ)


def _loud_stretches(sound: np.ndarray) -> list[tuple[float, float]]:
    """Where an unmarked recording probably breathes: the loudest 0.9 s of every 3 s, between 150 and 500 Hz."""
    tenths = sound[: len(sound) // 400 * 400].reshape(-1, 400) * np.hanning(400)
    level = moving_mean(np.log(np.abs(rfft(tenths)[:, 15:50]) + 1e-12).mean(axis=1), 9)
    middles = [start + int(level[start : start + 20].argmax()) for start in range(5, len(level) - 24, 30)]
    return [((middle - 4) / 10, (middle + 5) / 10) for middle in middles]


def _wheeze(room: int, random: np.random.Generator) -> tuple[int, np.ndarray]:
    """A start within `room` samples, and a tone whose level is relative to white noise of unit variance."""
    count = min(round(_log_uniform(0.1, 0.9, random) * RATE_HZ), room)
    along = np.linspace(-0.5, 0.5, count)
    contour = random.normal(-0.12, 0.2) * along - random.normal(0.25, 0.4) * along**2
    contour += random.uniform(0, 0.04) * wander(count, RATE_HZ, 15, random)
    turn = 2 * np.pi * np.cumsum(_log_uniform(130, 650, random) * np.exp(contour)) / RATE_HZ
    tone = np.sin(turn) + gain(random.uniform(-35, -6)) * np.sin(2 * turn)
    swell = np.cos(np.pi * along) ** 0.6 * np.exp(0.3 * wander(count, RATE_HZ, 20, random))
    level_db = random.uniform(-4, 12) - 5 * np.log10(count / (0.3 * RATE_HZ))
    return int(random.integers(room - count + 1)), tone * swell * gain(level_db)


def _crackles(room: int, random: np.random.Generator) -> tuple[int, np.ndarray]:
    kind: Any = random.choice(["fine", "coarse"])
    crackles = Crackles(kind, int(random.integers(5, 18)), random.uniform(8, 17) + 3 * (kind == "fine"))
    # Voiced at a higher rate and played at ours, they are lower and longer, as through an adult's chest wall.
    rate_hz = RATE_HZ * random.uniform(1, 2)
    clicks, event = crackles.voice(Phase(0, room / rate_hz, "inspiration"), rate_hz, random)
    return round(event.start_s * rate_hz), clicks


def _log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
