"""Pages that load slowly, or lose their connection."""

import re
from pathlib import Path

import pytest

from tests.browser.driving import TimelineDriver
from tests.cohort import write_cohort

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect

FAULTY_SOCKET = Path(__file__).with_name("faulty_socket.js").read_text()
UNANSWERED = "before your last edits were confirmed"


def stall(page, *, at, ms):
    """Hold back all that the page sends, from the first message that matches `at`."""
    page.add_init_script(f"{FAULTY_SOCKET}\nline.stallAt = /{at}/\nline.stallMs = {ms}")


def reconnection(page):
    return page.expect_console_message(lambda message: "Reconnected" in message.text)


def forgive_the_break(page):
    """The browser complains of refused sockets, and of whatever the page tries to send without one."""
    page.problems[:] = [text for text in page.problems if not re.search("WebSocket|websocket|not connected", text)]


def test_results_that_are_ready_before_the_page_are_shown(serve, page, tmp_path):
    stall(page, at="document_ready", ms=8000)
    page.goto(serve(write_cohort(tmp_path / "cohort")).url + "?tab=Tune")
    expect(page.get_by_text("Wheeze: 16 recordings, 8 people")).to_be_visible(timeout=60_000)
    expect(page.get_by_role("button", name="Save plot's numbers")).to_have_count(2)
    expect(page.locator(".bm-plot .bk-events")).to_have_count(2)


def test_keys_work_as_soon_as_the_sound_is_on_show(serve, page):
    stall(page, at=r"\bready\b", ms=6000)
    page.goto(f"{serve().url}?tab=Learn")
    TimelineDriver(page).wait_for_lane("flow")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("heading", name="monophonic wheeze")).to_be_visible()
    assert page.evaluate("line.stallAt") is None


def test_a_page_goes_on_after_a_break_in_the_middle_of_a_message(serve, page, tmp_path):
    page.add_init_script(FAULTY_SOCKET)
    page.goto(serve(write_cohort(tmp_path / "cohort")).url)
    TimelineDriver(page).wait()
    with reconnection(page):
        page.evaluate("line.cutAtArray = true")
        page.keyboard.press("ArrowDown")
    expect(page.get_by_role("status", name="Save state")).to_have_text("Saved ✓")
    page.get_by_role("tab", name="Tune").click()
    expect(page.get_by_text("Wheeze: 16 recordings, 8 people")).to_be_visible()
    expect(page.get_by_text(UNANSWERED)).to_have_count(0)
    forgive_the_break(page)


def test_results_that_come_while_the_page_reconnects_are_shown(serve, page, tmp_path):
    page.add_init_script(FAULTY_SOCKET)
    page.goto(serve(write_cohort(tmp_path / "cohort")).url)
    TimelineDriver(page).wait()
    with reconnection(page):
        page.get_by_role("tab", name="Tune").click()
        page.evaluate("line.stallAt = /PULL-DOC/; line.stallMs = 5000; line.socket.close()")
    expect(page.get_by_text("Wheeze: 16 recordings, 8 people")).to_be_visible()
    expect(page.locator(".bm-plot .bk-events")).to_have_count(2)
    forgive_the_break(page)


def test_an_edit_that_a_break_swallows_is_reported_once(serve, page):
    page.add_init_script(FAULTY_SOCKET)
    page.goto(serve().url)
    timeline, badge = TimelineDriver(page), page.get_by_role("status", name="Save state")
    timeline.wait()
    page.evaluate("line.stallAt = /./; line.stallMs = 600_000")
    timeline.drag("labels", 2, 3, down=0.25)
    expect(badge).not_to_have_text("Saved ✓")
    with reconnection(page):
        page.evaluate("line.socket.close()")
    page.get_by_text(UNANSWERED).click()
    timeline.wait()
    assert timeline.labels() == []

    timeline.drag("labels", 2, 3, down=0.25)
    timeline.wait("scene.labels?.length === 1")
    expect(badge).to_have_text("Saved ✓")
    page.reload()
    timeline.wait("scene.labels?.length === 1")
    expect(page.get_by_text(UNANSWERED)).to_have_count(0)
    forgive_the_break(page)


def test_plots_outlast_a_short_break_and_the_page_reloads_after_a_long_one(serve, page, tmp_path):
    page.add_init_script(FAULTY_SOCKET)
    page.goto(serve(write_cohort(tmp_path / "cohort")).url + "?tab=Tune")
    expect(page.locator(".bm-plot .bk-events")).to_have_count(2)

    page.evaluate("window.sameVisit = true")
    with reconnection(page):
        page.evaluate("line.socket.close()")
    expect(page.get_by_role("status", name="Save state")).to_have_text("Saved ✓")
    expect(page.locator(".bm-plot .bk-events")).to_have_count(2)
    assert page.evaluate("window.sameVisit")

    # BokehJS makes its fifth attempt after 30 s, when the server has freed the page.
    with page.expect_event("load", timeout=90_000):
        page.evaluate("line.refusals = 4; line.socket.close()")
    expect(page.get_by_text("Wheeze: 16 recordings, 8 people")).to_be_visible()
    page.get_by_role("tab", name="Explore").click()
    TimelineDriver(page).wait()
    forgive_the_break(page)
