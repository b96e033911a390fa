import pytest

from explorer.model.labels import Segment
from explorer.model.review_state import Decision, lapsed

ACCEPTED = Decision("id", "set", "recording", "wheeze", "wheeze", 2.0, 4.0, True)


@pytest.mark.parametrize(
    ("segments", "stands"),
    [
        ([], False),
        ([Segment(None, None, "wheeze")], False),
        ([Segment(None, None, "both"), Segment(0, 1, "crackle"), Segment(2, 2.5, "wheeze")], True),
        ([Segment(1, 9, "wheeze")], True),
        ([Segment(3.5, 6, "wheeze")], False),
        ([Segment(2, 4, "crackle"), Segment(7, 8, "wheeze")], False),
        ([Segment(2, 4, "rhonchus", origin={"analysis": "wheeze"})], True),
    ],
    ids=["no labels", "a verdict", "a part", "a merge", "a neighbour", "another class", "renamed"],
)
def test_an_acceptance_lapses_unless_a_label_of_its_kind_stands_in_its_place(segments, stands):
    assert lapsed([ACCEPTED], segments) == ([] if stands else [ACCEPTED])
