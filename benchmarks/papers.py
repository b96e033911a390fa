"""The methods of Reyes et al. 2014 and Chamberlain et al. 2015 on real and simulated sound.

Run `python -m benchmarks.papers DATA`, where DATA holds the public data sets, for the figures in docs/validation.md.
"""

import re
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import gaussian_kde

from dsp import simulate
from dsp.agreement import pearson_r, sensitivity_specificity
from dsp.breath.entropy import parzen_entropy
from dsp.frames import frames
from explorer.analyses import get_analysis, resolve_settings
from explorer.engine.run import run_analysis
from explorer.formats.discover import find_sounds
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.results import Result
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceSource
from explorer.model.truth import WHEEZE
from explorer.workflows.analysing.cohort import VARIANTS
from explorer.workflows.breathing.align import auto_align
from explorer.workflows.breathing.comparison import compare_breathing
from explorer.workflows.breathing.reference import sampled, trace_reference
from explorer.workflows.labels.truth import has_finding, labelled_cases
from explorer.workflows.opening.studies import open_paths
from explorer.workflows.settings.presets import load_preset
from explorer.workflows.training.wheeze_svm import chosen_set, fit_counts


def entropy(sound: Sound) -> Result:
    return run_analysis(get_analysis("entropy"), sound, resolve_settings())


def parzen_integral(window: np.ndarray) -> float:
    density = gaussian_kde(window, 1.06 * len(window) ** -0.2)
    grid = np.linspace(window.min() - 3 * window.std(), window.max() + 3 * window.std(), 256)
    return -np.trapezoid(density(grid) * density.logpdf(grid), grid)


def real_entropy(sound: Sound, trace: Trace) -> None:
    windows = np.concatenate(
        list(frames(sound.samples, sound.rate_hz, target_hz=6300, size=157, hop=78, band_hz=(100, 3000)))
    )
    error = np.abs(parzen_entropy(windows) - [parzen_integral(window) for window in windows]).max()
    curve = entropy(sound).curves["entropy"]
    r = pearson_r(curve.values, np.abs(sampled(trace_reference(trace).flow, curve.times_s)))
    print(f"tracheal-flow: within {error:.4f} nats in {len(windows)} windows; r with |flow| {r:.2f}")


def real_alignment(sound: Sound, trace: Trace, others: list[Path]) -> None:
    def later(values: np.ndarray, shift_s: float, rate_hz: float) -> np.ndarray:
        count = round(shift_s * rate_hz)
        return np.concatenate([np.zeros(max(count, 0)), values[max(-count, 0) :]])

    found = []
    for shift_s in np.linspace(-3, 3, 24):
        moved_sound = Sound.from_array(later(sound.samples[:], shift_s, sound.rate_hz), sound.rate_hz)
        moved_trace = Trace(later(trace.values, -shift_s, trace.rate_hz), trace.rate_hz)
        found += [(auto_align(moved_sound, trace), shift_s), (auto_align(sound, moved_trace), shift_s)]
    doubted = sum(match.ambiguous for match, _ in found)
    worst_ms = 1000 * max(abs(match.offset_s - shift_s) for match, shift_s in found)
    print(f"alignment: {len(found)} shifts, worst {worst_ms:.1f} ms, {doubted} ambiguous")
    wrongly = sum(not auto_align(read_sound(path), trace).ambiguous for path in others)
    print(f"alignment: that trace is wrongly aligned with {wrongly} of {len(others)} other recordings")


def simulated_alignment() -> None:
    for site, related in product(("tracheal", "vesicular"), (True, False)):
        matches = []
        for seed in range(100, 140):
            sound, flow = (
                simulate.breathing(20, site=site, seed=own) for own in (seed, seed if related else seed + 100)
            )
            matches.append(auto_align(Sound.from_array(sound.samples[8000:], 8000), Trace(flow.flow_l_s, 200)))
        aligned = [match for match in matches if not match.ambiguous]
        right = sum(related and abs(match.offset_s + 1) < 0.02 for match in aligned)
        print(f"simulated {site}, {'own' if related else 'unrelated'} trace: {len(aligned)} of 40, {right} rightly")


def paced_rates(folder: Path) -> None:
    paths = find_sounds([folder])
    paces = np.array([float(re.findall(r"(\d+)bpm", path.name)[0]) for path in paths])
    rates = np.array([entropy(read_sound(path)).rate_bpm for path in paths], dtype=float)
    errors, halved = np.abs(rates - paces), np.abs(2 * rates - paces) <= 2
    print(
        f"rrujo: {np.sum(errors <= 1)}/{len(paths)} within 1 bpm, {halved.sum()} halved; MAE {np.nanmean(errors):.2f}"
    )


def simulated_protocol(alpha: float = 2.3) -> None:
    """Two minutes from 15 to 35 bpm, with breaths that swell from 0.5 to 2.5 L/s and shrink again."""
    rate_errors, true_errors, alpha_errors = [], [], []
    for seed in range(10):
        made = simulate.breathing(
            120, rate_bpm=(15, 35), unevenness=0, alpha=alpha, noise_db=None, heart_db=None, seed=seed
        )
        of_sound, of_flow = (
            np.interp(times_s, [0, 60, 120], [0.5, 2.5, 0.5])
            for times_s in (np.arange(960_000) / 8000, made.flow_times_s)
        )
        sound = Sound.from_array(made.samples * of_sound ** (alpha / 2), 8000)
        found = compare_breathing(
            sound, trace_reference(Trace(made.flow_l_s * of_flow, 200)), entropy(sound), offset_s=0
        )
        truth = np.interp(found.rate.times_s, made.flow_times_s, made.instant_rate_bpm)
        rate_errors.append(found.rate.to_json()["rmse_bpm"])
        true_errors.append(np.sqrt(np.mean((found.rate.sound_bpm - truth) ** 2)))
        alpha_errors += [abs(law.fit.alpha - alpha) for law in found.power_law.phases.values()]
    print(f"simulated sweep, worst of 10: RMSE {max(rate_errors):.2f} bpm against the volume,", end=" ")
    print(f"{max(true_errors):.2f} against the true rate; alpha off by {max(alpha_errors):.2f}")


def wheeze_counts(folder: Path) -> None:
    variants = {name: resolve_settings(load_preset(name)) for name in VARIANTS}
    variants["non-consecutive, in power"] = resolve_settings({"spectrum": "power"})
    with tempfile.TemporaryDirectory() as scratch:
        study, _ = open_paths([folder], study_file=Path(scratch) / "study.breathmark")
        with study:
            cases = labelled_cases(study, chosen_set(study, None))
            judged = [case for case in cases if has_finding(WHEEZE, case.labels) is not None]
            sounds = (case.read_sound() for case in judged)
            counts = [
                [run_analysis(get_analysis("power_ratio"), sound, one).count for one in variants.values()]
                for sound in sounds
            ]
    wheezy, people = [has_finding(WHEEZE, one.labels) for one in judged], [one.person for one in judged]
    print(f"{folder.name}: {sum(wheezy)} wheezy of {len(judged)} recordings, {len(set(people))} people")
    for (name, settings), column in zip(variants.items(), np.transpose(counts), strict=True):
        svm = fit_counts(column, wheezy, people, settings=settings, rater=folder.name)
        untrained = "sensitivity {:.2f}, specificity {:.2f}".format(*sensitivity_specificity(wheezy, column > 0))
        print(f"  {name}: AUC {svm.auc:.2f}; untrained {untrained}; SVM from {svm.fewest_wheezes}: {svm.table()[1]}")


def main(data: Path) -> None:
    sound = read_sound(data / "tracheal-flow" / "patient.wav")
    trace = read_trace(TraceSource(str(data / "tracheal-flow" / "patient_flow.csv")))
    real_entropy(sound, trace)
    real_alignment(sound, trace, find_sounds([data / "rrujo"]))
    simulated_alignment()
    paced_rates(data / "rrujo")
    simulated_protocol()
    for name in ("kauh", "sprsound"):
        wheeze_counts(data / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
