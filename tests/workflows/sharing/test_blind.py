import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from explorer.formats.hashing import file_hash
from explorer.model.errors import InputError, NotSaved, UsageError
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.sharing import blind

OWNER, A, B = User("lead", "owner"), User("A"), User("B")


@pytest.fixture
def study(tmp_path):
    for number in range(12):
        noise = np.random.default_rng(number).normal(0, 0.1, 800)
        soundfile.write(tmp_path / f"P{number}_asthma.wav", noise, 4000)
    with Study.open(tmp_path / "study", root=tmp_path, create=True) as study:
        study.add_recordings(study.scan(sorted(tmp_path.glob("*.wav")), file_hash))
        yield study


def start(study, raters="AB", **options):
    return blind.start_session(study, study.recordings(), raters, **options)


def order(study, seat):
    return [item.recording_id for item in study.blind_items(seat)]


def test_orders_differ_between_raters_and_repeat_with_the_seed(study):
    first, again, other = (start(study, seed=seed).seats for seed in (1, 1, 2))
    assert order(study, first[0]) == order(study, again[0]) != order(study, other[0])
    assert order(study, first[0]) != order(study, first[1])
    assert sorted(order(study, first[0])) == sorted(recording.id for recording in study.recordings())
    assert len({seat.token for seat in first + again}) == 4


@given(count=st.integers(1, 60), share=st.floats(0, 1), seed=st.text(max_size=3, alphabet="abc"))
def test_every_recording_comes_once_and_a_repeat_well_after_it(count, share, seed):
    repeats = list(range(round(share * count)))
    turns = blind._order(count, repeats, seed)
    assert sorted(turns) == sorted([*range(count), *repeats])
    if count > 2 * blind.REPEAT_GAP and share <= 0.5:
        for index in repeats:
            first = turns.index(index)
            assert turns.index(index, first + 1) - first > blind.REPEAT_GAP


def test_a_sample_is_random_and_the_same_for_every_rater(study):
    first, second = (set(order(study, seat)) for seat in start(study, sample=5, seed=1).seats)
    assert len(first) == 5
    assert first == second != set(order(study, start(study, sample=5, seed=2).seats[0]))


def test_a_hidden_repeat_has_its_own_alias_and_pass(study):
    (seat,) = start(study, "A", repeat_share=0.25).seats
    items = study.blind_items(seat)
    repeats = [item for item in items if item.set_id == seat.repeat_set_id]
    assert (len({item.alias for item in items}), len(repeats)) == (15, 3)
    study.set_verdict(seat.set_id, repeats[0].recording_id, "wheeze")
    assert [item.set_id for item in study.blind_items(seat) if item.done] == [seat.set_id]
    assert [(found.pass_number, found.kind) for found in study.label_sets()] == [(1, "blind"), (2, "blind")]


def test_a_blind_pass_follows_the_passes_that_hold_work(study):
    study.set_verdict(study.label_set("A").id, study.recordings()[0].id, "normal")
    study.label_set("B")
    start(study)
    start(study, "B")
    passes = [(found.rater, found.pass_number) for found in study.label_sets() if found.kind == "blind"]
    assert passes == [("A", 2), ("B", 1), ("B", 2)]


def test_a_rater_resumes_at_the_first_recording_without_a_verdict(study):
    (seat,) = start(study, "A").seats
    for item in study.blind_items(seat):
        if item.position not in (2, 7):
            study.set_verdict(item.set_id, item.recording_id, "normal")
    items = study.blind_items(seat)
    assert [blind.next_open(items, after).position for after in (-1, 2, 7)] == [2, 7, 2]
    assert study.blind_sessions()[0].seats[0].done == 10


def test_only_an_owner_starts_unblinds_or_sees_a_running_session(study):
    with pytest.raises(UsageError, match="owner"):
        start(study, user=A)
    session = start(study, user=OWNER, repeat_share=0.1)
    with pytest.raises(UsageError, match="owner"):
        blind.unblind(study, session, user=A)
    assert [len(study.visible_sets(user)) for user in (A, User("C"), OWNER, None)] == [0, 0, 4, 4]
    blind.unblind(study, session, user=OWNER)
    assert len(study.visible_sets(A)) == 4
    assert blind.binding_seats(study) == {}


def test_a_quiz_is_seen_only_by_its_student_and_owners(study):
    study.label_set("A", kind="quiz")
    assert [len(study.visible_sets(user)) for user in (A, B, OWNER)] == [1, 0, 1]


def test_blind_labels_are_final_once_unblinded(study):
    session = start(study, "A")
    item = study.blind_items(session.seats[0])[0]
    study.set_verdict(item.set_id, item.recording_id, "normal")
    verdict_edit = study.last_edit()
    blind.unblind(study, session)
    for attempt in (
        lambda: study.set_verdict(item.set_id, item.recording_id, "wheeze"),
        lambda: study.undo("A", set_id=item.set_id),
        lambda: study.restore(verdict_edit, rater="A"),
    ):
        with pytest.raises(NotSaved, match="unblinded"):
            attempt()
    assert study.verdict(item.set_id, item.recording_id).segment.label == "normal"


def test_a_link_opens_only_for_its_rater_and_only_while_the_session_runs(study):
    session = start(study)
    seat = session.seats[0]
    assert blind.find_seat(study, seat.token, A) == blind.find_seat(study, seat.token, None) == seat
    for token, user in ((seat.token, B), (seat.token, OWNER), ("", A), ("é", None)):
        with pytest.raises(UsageError):
            blind.find_seat(study, token, user)
    blind.unblind(study, session)
    with pytest.raises(UsageError, match="ended"):
        blind.find_seat(study, seat.token, A)


@pytest.mark.parametrize(
    "options", [{"raters": []}, {"repeat_share": 1.5}, {"raters": [" "]}, {"seed": -1}, {"sample": 13}]
)
def test_a_bad_plan_stores_nothing(study, options):
    with pytest.raises(UsageError):
        start(study, **options)
    assert (study.blind_sessions(), study.label_sets()) == ([], [])


def test_a_blind_sound_and_its_errors_do_not_name_the_file(study):
    items = study.blind_items(start(study, "A").seats[0])
    recordings = [study.recording(item.recording_id) for item in items]
    sound = blind.blind_sound(study, items[0])
    assert (sound.name, sound.duration_s) == ("Recording 001", 0.2)
    assert recordings[0].content_hash not in sound.key
    study.resolve(recordings[1].path).unlink()
    study.resolve(recordings[2].path).write_text("no sound")
    soundfile.write(study.resolve(recordings[3].path), np.ones(900) / 2, 4000)
    for item in items[1:4]:
        with pytest.raises(InputError, match=item.alias) as refusal:
            blind.blind_sound(study, item)
        assert "asthma" not in str(refusal.value)
        assert refusal.value.__context__ is None
