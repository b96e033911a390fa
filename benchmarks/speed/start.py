"""From starting the server to the first picture, on a first run."""

import statistics
import time
from collections.abc import Iterator

from benchmarks.speed.browsing import bare, bare_is_drawn, chromium, dashboard, new_page
from benchmarks.speed.material import Material
from benchmarks.speed.measuring import Row
from tests.browser.driving import TimelineDriver


def rows(material: Material) -> Iterator[Row]:
    cases = {
        "the demo": [],
        "a real recording": [material.with_trace(1)],
        "1 hour of sound": [material.recording(3600)],
    }
    times: dict[str, list[float]] = {name: [] for name in ("bare", *cases)}
    with chromium() as browser:
        for _ in range(3):
            for name, taken in times.items():
                page, start = new_page(browser), time.perf_counter()
                with bare(page, "holoviews") if name == "bare" else dashboard(page, *cases[name]):
                    bare_is_drawn(page) if name == "bare" else TimelineDriver(page).wait()
                    taken.append(time.perf_counter() - start)
    for name in cases:
        work = f"Start to first spectrogram, {name}, against a bare HoloViews page"
        yield Row(work, statistics.median(times[name]), statistics.median(times["bare"]), "s", 2)
