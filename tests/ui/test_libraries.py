"""Only `kit.libraries` loads a heavy library, and by one thread at a time. Each check needs a fresh process."""

import subprocess
import sys
import threading
import traceback
from pathlib import Path

import panel  # noqa: F401 - it looks for pandas without loading it, which is not to be counted.
import pytest

WITH_PARTS = ("scipy", "sklearn")
HEAVY = (*WITH_PARTS, "pandas", "holoviews", "numba")


def on_heavy_import(action):
    class Watcher:
        def find_spec(self, name, *_):
            package, _, part = name.partition(".")
            if name in HEAVY or (package in WITH_PARTS and "." not in part and not part.startswith("_")):
                action(name)

    sys.meta_path.insert(0, Watcher())


def every_view_finds_its_libraries_loaded():
    strays = []

    def note(name):
        files = [Path(frame.filename) for frame in traceback.extract_stack()]
        if "libraries.py" not in [file.name for file in files]:
            strays.append((name, [file.name for file in files if {"explorer", "dsp"} & set(file.parts)][-3:]))

    on_heavy_import(note)
    from explorer.ui.kit.jobs import Jobs
    from explorer.ui.shell import Shell
    from explorer.ui.state.workspace import Workspace
    from explorer.ui.timeline.timeline import Selection
    from explorer.workflows.demo.writing import open_demo

    workspace, errors, waiting, work = Workspace(open_demo()), [], [], Jobs._work
    workspace.jobs._on_error = errors.append
    # As while SciPy loads: the page is in use, and only urgent jobs have run.
    Jobs._work = lambda *job: work(*job) if job[1].urgent else waiting.append(job)
    shell = Shell(workspace, is_served=True)
    shell.layout.get_root()
    views = shell._views
    explore = views["Explore"]
    explore.timeline.selection = Selection(1.0, 2.0)
    explore.timeline.on_create(1.0, 2.0)
    assert explore.timeline.sound is not None and "scipy" not in sys.modules, strays
    Jobs._work = work
    for job in waiting:
        work(*job)
    for recording in workspace.study.recordings():
        workspace.opened.open(recording.id)
    assert workspace.opened.results

    for dialog in ("Trace", "Export", "Channel", "Import labels", "Pairings", "History"):
        explore._open_tool(dialog)
    workspace.tab = "Review"
    for page in views["Review"]._menu._state["entries"]["pages"]:
        views["Review"]._show(page)
    workspace.tab = "Learn"
    for section in views["Learn"]._offered:
        views["Learn"].open(section)
    assert not {"holoviews", "sklearn"} & set(sys.modules), strays

    for tab in ("Lung function", "Tune", "Record", "Explore"):
        workspace.tab = tab
    for procedure in ("forced", "device"):
        views["Record"]._choose(procedure)
    for dialog in ("Breathing", "Report", "Train detectors", "Train wheeze SVM"):
        explore._open_tool(dialog)
    assert not strays + errors, strays + errors


def threads_take_turns():
    from explorer.ui.kit import libraries
    from explorer.ui.kit.jobs import Jobs

    importers, begun, errors = [], threading.Event(), []

    def note(name):
        importers.append((name, threading.current_thread().name))
        begun.set()

    def read_a_mat_file(_):
        from scipy.io import loadmat  # noqa: F401

    def start(name, work, **how):
        thread = threading.Thread(target=Jobs(list, errors.append).run, args=("", work), kwargs=how, name=name)
        thread.start()
        return thread

    on_heavy_import(note)
    threads = [start("first", id)]
    begun.wait()
    threads += [start("second", read_a_mat_file), start("urgent", read_a_mat_file, urgent=True)]
    libraries.load_all()
    for thread in threads:
        thread.join()
    turns = [thread for _, thread in importers]
    assert turns == ["first"] * turns.count("first") + ["MainThread"] * turns.count("MainThread"), importers
    assert (dict(importers)["scipy.io"], dict(importers)["holoviews"], errors) == ("first", "MainThread", [])


@pytest.mark.parametrize("check", [every_view_finds_its_libraries_loaded, threads_take_turns])
def test_in_a_fresh_process(check):
    done = subprocess.run([sys.executable, __file__, check.__name__], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    globals()[sys.argv[1]]()
