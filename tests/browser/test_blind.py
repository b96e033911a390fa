"""A blind session on a shared server, from its start to the consensus export."""

import csv
import re
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import soundfile
from bokeh.util.token import get_token_payload

from explorer.model.labels import Segment
from explorer.workflows.opening.studies import open_paths
from explorer.workflows.sharing.users import add_users
from tests.browser.driving import TimelineDriver, log_in

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

# Named as in KAUH, with the diagnosis. The last file is spoiled once the session has started.
NAMES = [f"BP90{number}_{disease},N,P L L,71,F.wav" for number, disease in enumerate(["zoster", "yaws", "quinsy"])]
SEED = 25
"""It gives A the first file, the second, a repeat of the first, and the third."""
KEYS = {"A": dict(zip(NAMES, "wno", strict=True)), "B": dict(zip(NAMES, "wco", strict=True))}


def body_of(response):
    """A file that arrives just as its page is left, such as the icon, is dropped by the browser: fetch it again."""
    try:
        return response.body()
    except playwright.Error:
        assert response.request.resource_type != "document", response.url
        return response.frame.page.request.get(response.url).body()


class Traffic:
    """Everything that a page receives."""

    def __init__(self, page):
        self._responses, self._parts = [], []
        page.on("requestfinished", lambda request: self._responses.append(request.response()))
        page.on("response", lambda response: self._parts.append(f"{response.url} {response.headers}"))
        page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: self._parts.append(frame)))

    def keep(self, *parts):
        """Call it before leaving a page, when the browser drops the bodies."""
        responses, self._responses = self._responses, []
        bodies = [body_of(one) for one in responses if one.status == 200]
        tokens = [token for body in bodies for token in re.findall(rb'"token":"([^"]+)"', body)]
        self._parts += [*parts, *bodies, *(str(get_token_payload(token.decode())) for token in tokens)]

    def holds(self, secrets):
        self.keep()
        everything = b"\n".join(part if isinstance(part, bytes) else part.encode() for part in self._parts)
        return {secret for secret in secrets if secret.encode() in everything}


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "isolation-ward"
    folder.mkdir()
    for number, name in enumerate(NAMES):
        soundfile.write(folder / name, np.random.default_rng(number).normal(0, 0.1, 24000), 4000)
    study, recordings = open_paths([folder])
    for recording in recordings:
        study.add_labels(study.label_set("A").id, recording.id, [Segment(3, 4, "cough", note="an earlier note")])
    with study:
        yield study


def secrets_of(study):
    facts = [(one.id, one.content_hash[:16], f'"{one.person}"', f"{one.person}_") for one in study.recordings()]
    words = ["zoster", "yaws,", "quinsy", "isolation-ward", "an earlier note", "left back"]
    return {*words, *(fact for some in facts for fact in some), *(one.id for one in study.label_sets())}


def at(page, item):
    expect(page.get_by_role("heading", name=item.alias)).to_be_visible()
    expect(page.get_by_role("button", name="Exclude: other")).to_be_enabled()


def judge(page, study, rater, items):
    for item in items:
        at(page, item)
        page.keyboard.press(KEYS[rater][study.recording(item.recording_id).path])


def start_session(owner):
    owner.get_by_role("button", name="Blind sessions").click()
    for rater in "AB":
        owner.get_by_role("checkbox", name=rater, exact=True).check()
    owner.get_by_label("Hidden repeats").fill("30")
    owner.get_by_label("Seed").fill(str(SEED))
    owner.get_by_role("button", name="Start blind session").click()
    return owner.get_by_role("textbox", name="Link for A").input_value()


def first_rater(page, traffic, study, items):
    """Draws, saves what can be saved, meets a locked study, stops, resumes, and undoes across the repeat."""
    timeline = TimelineDriver(page)
    at(page, items[0])
    assert page.get_by_role("tab").count() == page.get_by_role("combobox", name="Rater").count() == 0
    timeline.drag("labels", 1, 2, 0.25)
    timeline.wait("scene.labels.length === 1")
    page.get_by_role("button", name="Display").click()
    for name in ("Save image", "Save numbers"):
        with page.expect_download() as download:
            page.get_by_role("button", name=name).click()
        traffic.keep(download.value.suggested_filename, download.value.path().read_bytes())
    with closing(sqlite3.connect(study.file, isolation_level=None)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        page.keyboard.press("u")
        expect(page.get_by_role("status", name="Save state")).to_have_text("Not saved")
    page.keyboard.press("Shift+T")
    page.keyboard.type("faint")
    page.keyboard.press("Escape")
    judge(page, study, "A", items[:1])
    at(page, items[1])
    timeline.wait("player.playing")
    traffic.keep()
    page.reload()
    judge(page, study, "A", items[1:])
    expect(page.get_by_text("4 of 4 done")).to_be_visible()
    for item in reversed(items[1:]):
        page.keyboard.press("Control+z")
        at(page, item)
    judge(page, study, "A", items[1:])
    expect(page.get_by_role("heading", name="Finished")).to_be_visible()


def adjudicate(owner):
    owner.get_by_role("button", name="Agreement", exact=True).click()
    owner.get_by_role("button", name="Adopt 2 agreed").click()
    expect(owner.get_by_text("2 of 3 settled")).to_be_visible()
    owner.get_by_role("button", name="Adjudicate 1 of 1").click()
    expect(owner.get_by_role("button", name="Crackle", exact=True)).to_be_enabled()
    owner.keyboard.press("c")
    expect(owner.get_by_text("3 of 3 settled")).to_be_visible()
    with owner.expect_download() as download:
        owner.get_by_role("button", name="Export consensus").click()
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_two_raters_label_blind_through_to_the_consensus_and_no_hidden_name_reaches_them(
    serve, new_page, study, tmp_path
):
    users = tmp_path / "users.json"
    passwords = add_users(users, ["lead"], "owner") | add_users(users, "AB", "rater")
    url = serve(study.root, "--users", users).url
    pages = {name: new_page() for name in passwords}
    traffic = {name: Traffic(page) for name, page in pages.items()}

    def visit(name, address):
        pages[name].goto(address)
        expect(pages[name].get_by_label("Password")).to_be_visible()
        traffic[name].keep()
        log_in(pages[name], name, passwords[name])
        return pages[name]

    owner = visit("lead", f"{url}?tab=Review")
    link = start_session(owner)
    (study.root / NAMES[2]).write_text("no longer sound")
    items = {seat.rater: study.blind_items(seat) for seat in study.blind_sessions()[0].seats}
    assert [study.recording(item.recording_id).path for item in items["A"][:2]] == NAMES[:2]

    first_rater(visit("A", link), traffic["A"], study, items["A"])
    # B asks for the dashboard, and is sent to their own blind page.
    judge(visit("B", url), study, "B", items["B"])
    expect(owner.get_by_text("4 of 4")).to_have_count(2)

    assert [study.verdict(one.set_id, one.recording_id).segment.note for one in items["A"][:3]] == ["faint", "", ""]
    secrets = secrets_of(study)
    assert traffic["A"].holds(secrets) == traffic["B"].holds(secrets) == set()
    # The search does find what was sent.
    sent = {"Recording 004", "missing, changed or unreadable"}
    assert traffic["A"].holds(sent) == sent
    assert traffic["lead"].holds(secrets) >= {"zoster", study.recordings()[0].id}
    for rater in "AB":
        pages[rater].goto("about:blank")

    owner.get_by_role("button", name="Unblind…").click()
    owner.get_by_role("button", name="Unblind now").click()
    expect(owner.get_by_text("Unblinded on")).to_be_visible()
    rows = adjudicate(owner)
    verdicts = {row["recording"]: row["label"] for row in rows if not row["start_s"]}
    assert verdicts == dict(zip(NAMES, ["wheeze", "crackle", "excluded"], strict=True))
    (segment,) = (row for row in rows if row["start_s"])
    assert (float(segment["start_s"]), float(segment["end_s"])) == pytest.approx((1, 2), abs=0.02)
