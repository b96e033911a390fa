import multiprocessing
import random
import sqlite3
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest

from explorer.model.errors import NotSaved, StaleEdit, StudyError
from explorer.model.labels import Segment
from explorer.model.review_state import Batch
from explorer.study import Study, database

WHEEZE = Segment(1, 2, "wheeze")

forks = pytest.mark.skipif(sys.platform != "linux", reason="starts its many processes by forking")
# The children touch only SQLite, so other tests' idle threads do not matter.
pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")


def start(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    process.start()
    return process


def write_until_killed(file, place, round_number, confirm):
    study = Study.open(file, root=file.parent)
    for count in range(10**6):
        note = f"{round_number}/{count}"
        study.add_labels(*place, [Segment(index, index + 1, "wheeze", note=note) for index in range(3)])
        confirm.send(note)


@forks
def test_fifty_kills_during_writes_lose_no_confirmed_edit(study, place, reopen):
    study.close()
    journal, chance = Path(f"{study.file}-journal"), random.Random(0)
    confirmed, interrupted = set(), 0
    for round_number in range(50):
        receiver, sender = multiprocessing.Pipe(duplex=False)
        writer = start(write_until_killed, study.file, place, round_number, sender)
        sender.close()
        confirmed.add(receiver.recv())
        time.sleep(chance.uniform(0, 0.02))
        writer.kill()
        writer.join()
        with receiver, suppress(EOFError):
            while True:
                confirmed.add(receiver.recv())
        interrupted += journal.exists()
    survivor = reopen()
    saved = Counter(label.segment.note for label in survivor.labels())
    assert interrupted > 0, "no kill fell inside a transaction"
    assert confirmed <= set(saved)
    assert set(saved.values()) == {3}
    assert len(survivor.history(rater="A", recording_id=place[1], limit=10**6)) == len(saved)


def write_and_count(study, place, name):
    """Adds labels of its own, and raises a counter that all the writers share."""
    own = study.label_set(name).id
    for index in range(15):
        study.add_labels(own, place[1], [Segment(index, index + 1, f"class {index}")])
        while True:
            (counter,) = study.labels(set_id=place[0])
            with suppress(StaleEdit):
                study.change_label(counter, Segment(0, counter.segment.end_s + 1, "wheeze"), by=name)
                break


def assert_none_lost(study, place):
    assert study.labels(set_id=place[0])[0].segment.end_s == 8 * 15
    assert sorted(Counter(label.set_id for label in study.labels()).values()) == [1] + [15] * 8


@forks
def test_eight_processes_at_once_lose_nothing(study, place, reopen):
    study.add_labels(*place, [Segment(0, 0, "wheeze")])
    study.close()
    writers = [start(lambda name: write_and_count(reopen(), place, name), f"rater-{n}") for n in range(8)]
    for writer in writers:
        writer.join()
    assert [writer.exitcode for writer in writers] == [0] * 8
    assert_none_lost(reopen(), place)


def test_eight_threads_on_one_study_lose_nothing(study, place):
    study.add_labels(*place, [Segment(0, 0, "wheeze")])
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda number: write_and_count(study, place, f"rater-{number}"), range(8)))
    assert_none_lost(study, place)


@pytest.mark.parametrize("lock", ["BEGIN EXCLUSIVE;", "BEGIN IMMEDIATE;", "BEGIN; SELECT * FROM classes;"])
def test_a_locked_study_says_not_saved_and_recovers(study, place, impatient, lock):
    with closing(sqlite3.connect(study.file, isolation_level=None)) as other:
        other.executescript(lock)
        with pytest.raises(NotSaved, match="locked"):
            study.add_labels(*place, [WHEEZE])
    assert study.labels() == []
    assert len(study.add_labels(*place, [WHEEZE])) == 1


def test_a_locked_study_is_not_called_damaged(study, reopen, impatient):
    with closing(sqlite3.connect(study.file, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        for attempt in (study.labels, reopen):
            with pytest.raises(StudyError, match="locked"):
                attempt()


def test_a_full_disk_says_not_saved_and_keeps_what_was_there(study, place, reopen):
    study.add_labels(*place, [WHEEZE])
    study._database.connection.execute("PRAGMA max_page_count = 1")
    with pytest.raises(NotSaved, match="full"), study.transaction():
        study.import_labels([Batch(*place, [Segment(n, n, "crackle") for n in range(500)])])
    assert [label.segment for label in reopen().labels()] == [WHEEZE]
    study._database.connection.execute("PRAGMA max_page_count = 100000")
    assert len(study.add_labels(*place, [WHEEZE])) == 1


def test_a_failure_that_a_caller_swallows_cannot_commit_half_a_transaction(study, place):
    study._database.connection.execute("PRAGMA max_page_count = 1")
    with pytest.raises(NotSaved), study.transaction():
        with suppress(NotSaved):
            study.add_labels(*place, [Segment(n, n, "crackle") for n in range(500)])
        study.set_verdict(*place, "normal")
    assert study.labels() == []


def test_a_read_only_study_can_be_read_and_says_not_saved(study, place, reopen, monkeypatch):
    study.add_labels(*place, [WHEEZE])
    # SQLite falls back to this mode for a write-protected file. Permissions would not stop a test run as root.
    monkeypatch.setattr(database, "connect", lambda file, _, connect=database.connect: connect(file, "mode=ro"))
    read_only = reopen()
    assert len(read_only.labels()) == 1
    with pytest.raises(NotSaved, match="read-only"):
        read_only.add_labels(*place, [WHEEZE])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete an open file")
def test_a_deleted_study_says_not_saved_until_it_is_back(study, place, reopen):
    copy = study.file.read_bytes()
    study.file.unlink()
    with pytest.raises(NotSaved, match="deleted"):
        study.add_labels(*place, [WHEEZE])
    study.file.write_bytes(copy)
    study.add_labels(*place, [WHEEZE])
    assert len(reopen().labels()) == 1
