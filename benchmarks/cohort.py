"""What a cohort costs: `python -m benchmarks.cohort DATA`.

Each function takes the data folder, and gives (measured, baseline) by the name of its row.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest import mock

import psutil

import explorer
from explorer.formats.discover import find_sounds

Pairs = dict[str, tuple[float, float]]

RATIO_GRID = {"wheeze_ratio": "3:12:1", "wheeze_windows": "1:10:1", "wheeze_share": "0.2:1:0.2"}
_REPEATS = 3


def warm_sweeps(data: Path) -> Pairs:
    """Seconds for a sweep from a warm cache, scoring included, and for one uncached run of its analysis."""
    ratios = {"reference": data / "spiromask" / "reference.csv"}
    return {
        "500 wheeze-ratio settings, sprsound": _warm_sweep(data / "sprsound", "power_ratio", RATIO_GRID),
        "31 values of thr1, tracheal-flow": _warm_sweep(data / "tracheal-flow", "entropy", {"thr1": "0:0.6:0.02"}),
        "26 values of TH_P, spiromask": _warm_sweep(data / "spiromask", "forced", {"th_p": "50:100:2"}, **ratios),
    }


def two_jobs(data: Path) -> Pairs:
    """Seconds for two jobs and for one, from an empty cache, start-up included. The aim is a ratio under 0.625."""
    seconds = [_command(["analyze", data / "sprsound", "--json", "--jobs", jobs])[0] for jobs in (2, 1)]
    return {"Two jobs against one, all analyses, sprsound": (seconds[0], seconds[1])}


def memory(data: Path) -> Pairs:
    """Peak megabytes for all the files and for a tenth of them."""
    files = find_sounds([data / "sprsound"])
    calls = {"analyze": ["--only", "power_ratio,entropy", "--json"], "evaluate": ["--analysis", "power_ratio"]}
    pairs = {}
    for verb, options in calls.items():
        many, few = (_command([verb, *paths, *options])[1] for paths in ([data / "sprsound"], files[::10]))
        pairs[f"Memory of {verb}, ten times the files"] = many, few
    return pairs


def _warm_sweep(folder: Path, analysis: str, grid: dict[str, str], **options: Any) -> tuple[float, float]:
    sweeps, runs = [], []
    # The fastest of a few leaves out imports, which both would pay for.
    for _ in range(_REPEATS):
        with _empty_cache():
            runs.append(_seconds(lambda: explorer.analyze_all(folder, only=analysis)))
            sweeps.append(_seconds(lambda: explorer.sweep(folder, analysis, grid, **options).to_json()))
    return min(sweeps), min(runs)


def _seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextmanager
def _empty_cache() -> Iterator[None]:
    # With a home of its own too, no study of the user's changes what is run.
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, BREATHMARK_CACHE=f"{folder}/cache", BREATHMARK_HOME=f"{folder}/home"),
    ):
        yield


def _command(words: Sequence[Any]) -> tuple[float, float]:
    """The seconds and the peak megabytes of one `breathmark` call."""
    with _empty_cache():
        start, peak = time.perf_counter(), 0
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen([sys.executable, "-m", "explorer", *map(str, words)], **quiet)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
        if process.returncode:
            raise RuntimeError(f"breathmark {words[0]} ended with status {process.returncode}.")
        return time.perf_counter() - start, peak / 1e6


if __name__ == "__main__":
    for benchmark in (warm_sweeps, two_jobs, memory):
        for name, (measured, baseline) in benchmark(Path(sys.argv[1])).items():
            print(f"{name:48} {measured:8.2f} {baseline:8.2f}   {measured / baseline:.2f} ×", flush=True)
