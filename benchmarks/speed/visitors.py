"""One visitor's slider while another runs a sweep."""

from collections.abc import Iterator

from benchmarks.speed.browsing import analysed, chromium, dashboard, new_page
from benchmarks.speed.material import Material
from benchmarks.speed.measuring import Row
from benchmarks.speed.page import slider_ms

_USABLE_MS = 200


def rows(material: Material) -> Iterator[Row]:
    with chromium() as browser:
        listener, researcher = new_page(browser), new_page(browser)
        with dashboard(listener, material.copy_of("sprsound")):
            analysed(listener)
            researcher.goto(listener.url.partition("?")[0] + "?tab=Tune")
            researcher.get_by_role("cell", name="Sensitivity", exact=True).wait_for()
            # A slow setting in the grid has every recording analysed again, which keeps the sweep running.
            researcher.get_by_label("Setting to sweep", exact=True).first.select_option("ratio_window_ms")
            researcher.get_by_label("Values to try").first.fill("60:250:10")
            researcher.get_by_role("button", name="Run sweep").click()
            running = researcher.get_by_role("progressbar").first
            running.wait_for()
            taken = slider_ms(listener, "wheeze_ratio")
            if not running.is_visible():
                raise RuntimeError("The sweep ended before the measurement did.")
    yield Row("Slider to paint, while another visitor runs a sweep", taken, None, "ms", _USABLE_MS)
