import json

import pytest

from explorer.model.users import User
from explorer.ui.views.tune import TuneView
from explorer.ui.workspace import Workspace
from explorer.workflows.presets import load_preset, preset_names
from explorer.workflows.sharing.blind import start_session
from explorer.workflows.studies import open_paths
from tests.cohort import write_cohort


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("BREATHMARK_HOME", str(tmp_path / "home"))
    opened, _ = open_paths([write_cohort(tmp_path / "cohort")])
    with opened:
        yield opened


def send(component, action, **data):
    component._handle_msg(json.dumps({"name": action, "data": data}))


def test_a_visitor_reaches_no_hidden_labels_and_no_file_outside_the_study(study, tmp_path):
    recordings = study.recordings()
    (seat,) = start_session(study, recordings, ["B"]).seats
    study.set_verdict(seat.set_id, recordings[0].id, "wheeze")
    (tmp_path / "outside.csv").write_text(f"file,wheeze\n{recordings[0].path},1\n")
    view = TuneView(Workspace(study, User("A", "rater")))
    send(view._form, "choose", reference="B:1:blind")
    assert view._live.question.reference == "SPRSound:1:imported"
    send(view._form, "choose", reference="own table", table="../outside.csv")
    assert view._live is None
    send(view._presets, "save", name=str(tmp_path / "planted.toml"))
    assert not (tmp_path / "planted.toml").exists()


def test_a_colleagues_preset_is_applied_and_kept_and_only_an_owner_deletes_it(study):
    workspace = Workspace(study, User("A", "rater"))
    view = TuneView(workspace)
    send(view._presets, "open", name="theirs.toml", text="format = 1\n[settings]\nratio_window_ms = 100")
    assert view._live.loaded_with["ratio_window_ms"] == workspace.settings["ratio_window_ms"] == 100
    send(view._presets, "delete", name="theirs")
    assert load_preset("theirs") == {"ratio_window_ms": 100}
    send(TuneView(Workspace(study))._presets, "delete", name="theirs")
    assert "theirs" not in preset_names()


def test_labels_made_in_another_tab_count_on_return(study):
    workspace = Workspace(study)
    view = TuneView(workspace)
    view.active = False
    imported = study.label_set("SPRSound", kind="imported")
    workspace.save(lambda: study.set_verdict(imported.id, study.recordings()[0].id, "excluded"))
    assert len(view._live.subjects) == 16
    view.active = True
    assert len(view._live.subjects) == 15


def test_a_first_slider_change_is_no_change_to_the_study(study):
    workspace = Workspace(study, rater="newcomer")
    view = TuneView(workspace)
    view.active = True
    send(view._sliders, "change", name="wheeze_ratio", value=5, final=True)
    workspace.notice_edits()
    assert view._scores._status._state["again"] is None
    workspace.save(lambda: study.set_verdict(workspace.label_set.id, study.recordings()[0].id, "wheeze"))
    assert "has changed" in view._scores._status._state["again"]
