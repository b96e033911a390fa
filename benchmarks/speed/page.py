"""Sliders, drags and playback in Explore, and the next recording in Review."""

from collections.abc import Iterator

from playwright.sync_api import Browser, Page

from benchmarks.speed.browsing import (
    analysed,
    bare,
    bare_is_drawn,
    chromium,
    dashboard,
    dragged,
    new_page,
    time_to_paint,
)
from benchmarks.speed.material import Material
from benchmarks.speed.measuring import Row
from tests.browser.driving import TimelineDriver

_SLIDERS = {
    "thr1": "scene.lanes.get('entropy')",
    "wheeze_ratio": "scene.lanes.get('ratio')",
    "th_p": "scene.lanes.get('blow')",
}


def slider_ms(page: Page, name: str) -> float:
    page.locator(f"[data-setting={name}]").focus()
    key = "ArrowLeft" if name == "th_p" else "ArrowRight"
    return time_to_paint(TimelineDriver(page).canvas, _SLIDERS[name], lambda _: page.keyboard.press(key))


def bare_figures(browser: Browser) -> tuple[float, float]:
    """The bare page's milliseconds from slider to paint, and its frames a second while panning."""
    page = new_page(browser)
    with bare(page, "lanes"):
        bare_is_drawn(page)
        page.wait_for_timeout(1500)
        page.get_by_role("slider").focus()
        marks = "Bokeh.documents[0].get_model_by_name('marks').data.x[0]"
        return time_to_paint(page.locator("body"), marks, lambda _: page.keyboard.press("ArrowRight")), dragged(
            page, (600, 190)
        )[0]


def rows(material: Material) -> Iterator[Row]:
    with chromium() as browser:
        bare_ms, bare_rate = bare_figures(browser)
        page = new_page(browser)
        with dashboard(page, material.with_trace(8)):
            timeline = analysed(page)
            for name in _SLIDERS:
                yield Row(f"Slider to paint, `{name}`, 2 min of sound", slider_ms(page, name), bare_ms, "ms", 1.5)
            timeline.drag("labels", 30, 50, down=0.25)
            timeline.wait("scene.labels.length")
            moving = {
                "Dragging the trace": dragged(page, timeline.point("flow", 40)),
                "Dragging a segment": dragged(page, timeline.point("labels", 40, down=0.25)),
                "The playback cursor": _playing(page, timeline),
            }
    for work, (rate, _) in moving.items():
        yield Row(f"{work}, against panning the bare page", rate, bare_rate, "fps", 0.8, at_least=True)
    yield Row("Messages to the server during those three", sum(sent for _, sent in moving.values()), None, "", 0)


def review_rows(material: Material) -> Iterator[Row]:
    with chromium() as browser:
        page = new_page(browser)
        with dashboard(page, material.copy_of("kauh")):
            analysed(page)
            baseline = slider_ms(page, "wheeze_ratio")
            page.get_by_role("tab", name="Review").click()
            page.wait_for_timeout(5000)
            timeline = TimelineDriver(page)
            timeline.wait()

            def verdict(_: int) -> None:
                page.wait_for_timeout(750)
                page.keyboard.press("n")

            taken = time_to_paint(timeline.canvas, "scene.sound?.token", verdict)
    yield Row("A verdict and the next recording in Review, against our slider", taken, baseline, "ms", 2)


def _playing(page: Page, timeline: TimelineDriver) -> tuple[float, int]:
    timeline.click("waveform", 1)
    page.keyboard.press("Space")
    timeline.wait("scene.cursor > 1.7")
    before = page.evaluate("(probes.countFrames(), probes.sent)")
    page.wait_for_timeout(3000)
    rate, after = page.evaluate("[probes.frameRate(), probes.sent]")
    page.keyboard.press("Space")
    return rate, after - before
