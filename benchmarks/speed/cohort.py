"""What a cohort costs: sweeps from a warm cache, a second core, and memory."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import explorer
from benchmarks.speed.material import Material
from benchmarks.speed.measuring import Row, command, first_run, seconds

_RATIO_GRID = {"wheeze_ratio": "3:12:1", "wheeze_windows": "1:10:1", "wheeze_share": "0.2:1:0.2"}
_REPEATS = 2


def rows(material: Material) -> Iterator[Row]:
    sprsound, spiromask = material.data / "sprsound", material.data / "spiromask"
    yield _warm_sweep("500 wheeze-ratio settings", sprsound, "power_ratio", _RATIO_GRID)
    yield _warm_sweep("31 values of thr1", material.data / "tracheal-flow", "entropy", {"thr1": "0:0.6:0.02"})
    references = spiromask / "reference.csv"
    yield _warm_sweep("26 values of TH_P", spiromask, "forced", {"th_p": "50:100:2"}, reference=references)
    (one_s, all_mb), (two_s, _) = (command("analyze", sprsound, "--json", "--jobs", jobs) for jobs in (1, 2))
    yield Row("`analyze` on `sprsound`: one job, against two", one_s, two_s, "s", 1.6, at_least=True)
    tenth_s, tenth_mb = command("analyze", *sorted(sprsound.glob("*.flac"))[::10], "--json")
    yield Row("… its time, against a tenth of the files", one_s, tenth_s, "s", 12)
    yield Row("… its peak memory, against a tenth of the files", all_mb, tenth_mb, "MB", 1.1)


def _warm_sweep(work: str, folder: Path, analysis: str, grid: dict[str, str], **options: Any) -> Row:
    sweeps, runs = [], []
    # The faster of the repeats leaves out imports, which both would pay for.
    for _ in range(_REPEATS):
        with first_run():
            runs.append(seconds(lambda: explorer.analyze_all(folder, only=analysis)))
            sweeps.append(seconds(lambda: explorer.sweep(folder, analysis, grid, **options).to_json()))
    return Row(f"A warm sweep of {work} on `{folder.name}`, against one uncached run", min(sweeps), min(runs), "s", 1)
