"""Training from the page, and switching to the result."""

import pytest
import soundfile

from dsp.simulate import Wheezes, breathing
from explorer.workflows.opening.studies import open_paths

expect = pytest.importorskip("playwright.sync_api").expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_trained_model_is_shown_beside_the_shipped_one_and_used_only_after_switching(tmp_path, serve, page):
    for number in range(4):
        made = breathing(5, rate_bpm=30, added=[Wheezes()] * (number % 2), rate_hz=4000, seed=number)
        soundfile.write(tmp_path / f"{number}.wav", made.samples, 4000)
    study, recordings = open_paths([tmp_path])
    with study:
        for recording, verdict in zip(recordings, ["normal", "wheeze"] * 2, strict=True):
            study.set_verdict(study.label_set("A").id, recording.id, verdict)
        study.save_document("dashboard", "rater", "A")
        page.goto(serve(tmp_path).url)
        press(page, "More")
        press(page, "Train detectors")
        press(page, "Train")

        expect(page.get_by_role("columnheader", name="Trained model")).to_be_visible(timeout=300_000)
        expect(page.get_by_text("too few to judge by").first).to_be_visible()
        expect(page.get_by_text("come from the shipped model")).to_be_visible()
        assert study.settings("A").get("detector_model", "shipped") == "shipped"

        press(page, "Use this model")
        expect(page.get_by_text("come from trained-")).to_be_visible()
        assert study.settings("A")["detector_model"].startswith("trained-")
