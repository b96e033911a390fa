"""Fit and measure the `breath` analysis.

    python -m benchmarks.breath DATA          the figures in docs/breath.md, cross-validated by person
    python -m benchmarks.breath DATA --fit    the same, after rewriting the shipped weights

DATA holds the folders rrujo, sprsound and tracheal-flow.
"""

import argparse
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from dsp.agreement import folds_by_person, interval_by_person, match_onsets
from dsp.breath.rhythm import hear_rhythm
from dsp.breath.rhythm.bands import SLOW_HZ, band_levels, slow_levels
from dsp.breath.rhythm.breaths import Breaths, find_breaths
from dsp.breath.rhythm.evidence import WEIGHTS_FILE, Evidence, Vector, weigh
from dsp.breath.rhythm.fitting import fit_weights
from dsp.frames import band_pass
from dsp.simulate import breathing
from dsp.simulate.noise import heart_sounds
from explorer.analyses import resolve_settings
from explorer.formats.traces import read_trace
from explorer.model.trace import TraceSource
from explorer.workflows.breathing.reference import trace_reference

FOLDS = 5
SIMULATED_HZ = 4000


@dataclass(frozen=True)
class Case:
    source: str
    person: str
    samples: Vector
    rate_hz: float
    rate_bpm: float | None


def paced_adults(data: Path) -> Iterator[Case]:
    for path in sorted((data / "rrujo").glob("*bpm.*")):
        person, _, pace = path.stem.split("_")
        yield Case("rrujo", person, *soundfile.read(path), float(re.sub(r"\D", "", pace)))


def regular_children(data: Path) -> Iterator[Case]:
    """SPRSound gives no rates. Five or more evenly spaced events imply one, though an event may be a single phase."""
    for path in sorted((data / "sprsound").glob("*.json")):
        events = json.loads(path.read_text(encoding="utf-8"))["event_annotation"]
        gaps_s = np.diff(sorted(float(event["start"]) / 1000 for event in events))
        if len(gaps_s) >= 4 and gaps_s.mean() > 1 and gaps_s.std() < 0.15 * gaps_s.mean():
            sound = next(file for file in (path.with_suffix(".flac"), path.with_suffix(".wav")) if file.exists())
            yield Case("sprsound", path.name.split("_")[0], *soundfile.read(sound), 60 / gaps_s.mean())


def simulated(seeds: range) -> Iterator[Case]:
    for seed in seeds:
        rng = np.random.default_rng(seed)
        rate_bpm = 6 * 10 ** rng.random()
        duration_s = int(rng.choice([15, 30])) if rate_bpm > 9 else 30
        paused = seed % 3 == 0 and rate_bpm * duration_s > 400
        sound = breathing(
            duration_s,
            site="tracheal" if rng.random() < 0.5 else "vesicular",
            rate_bpm=rate_bpm,
            unevenness=rng.uniform(0, 0.25),
            obstruction=rng.random() ** 2,
            apnoeas_s=[(duration_s * rng.uniform(0.55, 0.8), duration_s)] if paused else [],
            heart_db=rng.uniform(-10, 10),
            heart_bpm=rng.uniform(55, 140),
            noise_db=rng.uniform(-35, -3),
            rate_hz=SIMULATED_HZ,
            seed=seed,
        )
        yield Case("simulated", f"simulated-{seed}", sound.samples, SIMULATED_HZ, sound.rate_bpm)


def alike_phases(seeds: range) -> Iterator[Case]:
    """One noise for both phases, at much the same level and with no pause between them."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        rate_bpm, inward = 6 * 10 ** rng.random(), 0.5 - seed % 2 * rng.uniform(0, 0.1)
        times_s = np.arange(SIMULATED_HZ * (rng.choice([15, 30]) if rate_bpm > 9 else 30)) / SIMULATED_HZ
        turn = np.interp((times_s * rate_bpm / 60 + rng.random()) % 1, [0, inward, 1], [0, np.pi, 2 * np.pi])
        swell = np.abs(np.sin(turn)) ** rng.uniform(0.7, 1.5) * np.where(turn < np.pi, 1, min(rng.uniform(0.7, 1.2), 1))
        breath = band_pass(rng.normal(size=len(times_s)), SIMULATED_HZ, (rng.uniform(80, 300), rng.uniform(700, 1900)))
        floor = rng.normal(0, 10 ** rng.uniform(-3, -1), len(times_s))
        yield Case("alike", f"alike-{seed}", swell * breath + floor, SIMULATED_HZ, rate_bpm)


def without_breathing(seeds: range) -> Iterator[Case]:
    """White, brown or narrow-band noise, half of it with heart sounds."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        noise = rng.normal(size=SIMULATED_HZ * rng.choice([4, 6, 10, 15, 30]))
        noise = np.cumsum(noise) / 10 if seed % 3 == 0 else noise
        if seed % 3 == 1:
            low_hz = rng.uniform(80, 600)
            noise = noise / 3 + 20 * band_pass(noise, SIMULATED_HZ, (low_hz, low_hz + rng.choice([30, 100, 400])))
        if seed % 2:
            noise += 10 ** rng.uniform(0, 2) * heart_sounds(len(noise), SIMULATED_HZ, rng.uniform(50, 130), rng)
        yield Case("heart" if seed % 2 else "noise", f"none-{seed}", noise, SIMULATED_HZ, None)


def examples(case: Case) -> Iterator[tuple[Evidence, float | None]]:
    levels = band_levels(case.samples, case.rate_hz)
    slow = slow_levels(levels)
    if case.source != "rrujo" or case.rate_bpm is None:
        yield weigh(slow), case.rate_bpm
        return
    for length_s, count in ((30, 3), (15, 4)):
        for start in np.linspace(0, slow.shape[1] - length_s * SLOW_HZ, count).astype(int):
            yield weigh(slow[:, start : start + length_s * SLOW_HZ]), case.rate_bpm
    # At double speed, real sound also teaches the faster rates.
    yield weigh(slow_levels(levels[:, ::2])), 2 * case.rate_bpm


def fitted(lessons: list[list[tuple[Evidence, float | None]]]) -> Vector:
    evidence, rates_bpm = zip(*(example for lesson in lessons for example in lesson), strict=True)
    return fit_weights(evidence, rates_bpm)


def hear(samples: Vector, rate_hz: float, weights: Vector | None = None) -> Breaths:
    settings = resolve_settings()
    return find_breaths(
        hear_rhythm(samples, rate_hz, weights=weights),
        least_confidence=settings["breath_confidence"],
        apnoea_s=settings["apnoea_s"],
        apnoea_breaths=settings["apnoea_breaths"],
    )


def show(title: str, people: list[str], values: list[float]) -> None:
    known = np.array(values, dtype=float)
    low, high = interval_by_person(people, lambda chosen: np.nanmean(known[chosen])) or (np.nan, np.nan)
    print(f"{title:58} {np.nanmean(known):6.3f}  ({low:.3f} to {high:.3f}), n = {len(known)}")


def show_rates(title: str, heard: list[tuple[Case, Breaths]]) -> None:
    people = [case.person for case, _ in heard]
    truths = np.array([case.rate_bpm for case, _ in heard], dtype=float)
    errors = np.abs(np.array([found.rate_bpm for _, found in heard], dtype=float) - truths)
    show(f"{title}: within 1 bpm", people, list(errors <= 1))
    show(f"{title}: within 10 %", people, list(errors <= truths / 10))
    show(f"{title}: mean error, bpm", people, list(errors))
    show(f"{title}: refused", people, list(np.isnan(errors)))


def show_paced(title: str, heard: list[tuple[Case, Breaths]]) -> None:
    show_rates(title, heard)
    people = [case.person for case, _ in heard]
    counts = [len(found.onsets_s) * 30 * case.rate_hz / len(case.samples) / case.rate_bpm for case, found in heard]
    show(f"{title}: onset count within 10 %", people, [abs(count - 1) <= 0.1 + 1e-9 for count in counts])
    show(f"{title}: with an apnoea", people, [len(found.apnoeas_s) > 0 for _, found in heard])


def show_tracheal(data: Path) -> None:
    found = hear(*soundfile.read(data / "tracheal-flow" / "patient.wav"))
    trace = read_trace(TraceSource(str(data / "tracheal-flow" / "patient_flow.csv")))
    turns = trace_reference(trace).onsets_s
    matching = match_onsets(turns, found.onsets_s, tolerance_s=0.25)
    print(
        f"tracheal-flow: {len(turns)} reversals, mean error {1000 * (matching.mean_error_s or np.nan):.0f} ms,",
        f"{len(matching.missed)} missed, {len(matching.extra)} extra, apnoeas {found.apnoeas_s.tolist()}",
    )


def measure(data: Path, cases: list[Case], lessons: list[list[tuple[Evidence, float | None]]]) -> None:
    folds = folds_by_person([case.person for case in cases], FOLDS, strata=[case.source for case in cases])
    heard: dict[str, list[tuple[Case, Breaths]]] = {}
    for fold in range(FOLDS):
        weights = fitted([lesson for lesson, own in zip(lessons, folds, strict=True) if own != fold])
        for case in (case for case, own in zip(cases, folds, strict=True) if own == fold):
            heard.setdefault(case.source, []).append((case, hear(case.samples, case.rate_hz, weights)))
            if case.source == "rrujo":
                clips = np.array_split(case.samples, 4)
                heard.setdefault("clips", []).extend((case, hear(clip, case.rate_hz, weights)) for clip in clips)
    show_paced("rrujo", heard["rrujo"])
    show_rates("rrujo, 15 s clips", heard["clips"])
    show_rates("sprsound, implied rates", heard["sprsound"])
    show_rates("simulated, 6 to 60 bpm", heard["simulated"])
    show_rates("simulated, alike phases", heard["alike"])
    for source in ("noise", "heart"):
        people = [case.person for case, _ in heard[source]]
        show(f"simulated {source}: given a rate", people, [found.rate_bpm is not None for _, found in heard[source]])
    show_tracheal(data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--fit", action="store_true")
    call = parser.parse_args()
    cases = [*paced_adults(call.data), *regular_children(call.data), *simulated(range(300))]
    cases += [*alike_phases(range(120)), *without_breathing(range(300))]
    lessons = [list(examples(case)) for case in cases]
    if call.fit:
        people = sorted({case.person for case in cases if case.source in ("rrujo", "sprsound")})
        stored = {"format": 1, "weights": fitted(lessons).round(3).tolist(), "people": people}
        WEIGHTS_FILE.write_text(json.dumps(stored) + "\n", encoding="utf-8")
    measure(call.data, cases, lessons)


if __name__ == "__main__":
    main()
