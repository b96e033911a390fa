import pickle

import pytest

from explorer.model.errors import InputError
from explorer.model.versions import UnusableDocument, Versioned

QUIZ = Versioned("quiz", "format", version=2)


def questions(stored):
    with QUIZ.opened(stored, "study.breathmark") as fields:
        return int(fields["questions"])


def test_a_document_comes_back_without_its_version_and_an_older_one_opens():
    stored = QUIZ.stamped({"questions": 3})
    with QUIZ.opened(stored, "study.breathmark") as fields:
        assert (fields, stored) == ({"questions": 3}, {"format": 2, "questions": 3})
    assert questions({"format": 1, "questions": 3}) == 3


def test_a_newer_document_is_refused_before_its_fields_are_looked_at():
    with pytest.raises(UnusableDocument, match=r"study\.breathmark: The quiz is from a newer Breathmark") as refusal:
        questions({"format": 3})
    # It may be raised in a worker.
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize("stored", [None, [], "2", {}, {"format": "2"}, {"format": 2}, {"format": 2, "questions": "x"}])
def test_any_other_shape_is_damage(stored):
    with pytest.raises(UnusableDocument, match="The quiz is damaged"):
        questions(stored)


def test_a_readers_own_refusal_keeps_its_words():
    with pytest.raises(InputError, match="no questions"), QUIZ.opened({"format": 1}, "a"):
        raise InputError("a", "It has no questions.")
