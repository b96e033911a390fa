"""History, undo and the classes, with real clicks and keys."""

import numpy as np
import pytest
import soundfile

from explorer.model.labels import LabelClass
from explorer.workflows.opening.studies import add_files, open_study
from tests.browser.driving import TimelineDriver

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def test_restore_undo_a_class_edited_from_two_places_and_an_import(serve, page, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.1, 24_000), 4000)
    with open_study(tmp_path, create=True) as study:
        (recording,) = add_files(study, [tmp_path])
        study.save_document("dashboard", "rater", "A")
        place, squeak = (study.label_set("A").id, recording.id), study.save_class(LabelClass("squeak", ""))
        study.set_verdict(*place, "wheeze")
        study.undo("A")
        study.set_verdict(*place, "crackle")
        page.goto(url := serve(tmp_path).url)
        TimelineDriver(page).wait()

        page.get_by_role("button", name="More", exact=True).click()
        page.get_by_role("button", name="History").click()
        first = page.get_by_role("row").filter(has_text="give verdict").last
        words = first.get_by_text("verdict wheeze").bounding_box()
        before, after = (first.get_by_role("button", name=f"Restore to {to}") for to in ("before", "after"))
        assert abs(after.bounding_box()["x"] - words["x"]) < abs(before.bounding_box()["x"] - words["x"]) / 2
        before.click()
        expect(page.get_by_text("Restored as it was before")).to_be_visible()
        assert study.labels() == []
        page.get_by_role("button", name="Close").click()
        expect(page.get_by_role("table", name="History")).to_have_count(0)
        page.keyboard.press("Control+z")
        expect(page.get_by_text("Undid: a restore from History.")).to_be_visible()
        assert study.verdict(*place).segment.label == "crackle"

        page.goto(f"{url}?tab=Review")
        page.get_by_role("button", name="Classes", exact=True).click()
        page.get_by_label("Key of squeak").press("x")
        study.change_class(squeak.id, "name", "squawk", was="squeak")
        expect(page.get_by_label("Name of squawk")).to_have_value("squawk")
        page.keyboard.press("Tab")
        page.get_by_label("Name of squawk").fill("Both")
        page.keyboard.press("Enter")
        expect(page.get_by_text("“both” is a verdict")).to_be_visible()
        expect(page.get_by_label("Name of squawk")).to_have_value("squawk")
        assert study.classes()[-1] == LabelClass("squawk", squeak.colour, "x", id=squeak.id)

        page.keyboard.press("Escape")
        (tmp_path / "theirs.txt").write_text("1\t2\tcough\n")
        page.get_by_role("button", name="Import labels").click()
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a label file…").click()
        chooser.value.set_files(tmp_path / "theirs.txt")
        expect(page.get_by_text("1 label for 1 recording")).to_be_visible()
        page.get_by_label("Rater (empty").fill("B")
        page.get_by_role("button", name="Import", exact=True).click(delay=80)
        expect(page.get_by_text("Added 1 label to 1 recording as B.")).to_be_visible()
        expect(page.get_by_role("button", name="Close")).to_have_count(0)
        page.keyboard.press("Control+z")
        expect(page.get_by_text("Undid: import of 1 label.")).to_be_visible()
        assert [label.segment.label for label in study.labels()] == ["crackle"]
