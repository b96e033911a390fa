from hypothesis import given
from hypothesis import strategies as st

from explorer.model.labels import Segment
from explorer.workflows.labels.reshaping import merged, nudged, split


@given(st.integers(0, 9000), st.integers(5, 9000), st.floats(-1, 20))
def test_merging_undoes_splitting(start_ms, length_ms, at_s):
    whole = Segment(start_ms / 1000, (start_ms + length_ms) / 1000, "wheeze", 100, 400, "expiration", "a note")
    first, second = split(whole, at_s)
    assert whole.start_s < first.end_s == second.start_s < whole.end_s
    assert merged(first, second) == whole


def test_merging_keeps_both_notes():
    assert merged(Segment(0, 1, "wheeze", note="faint"), Segment(2, 3, "wheeze", note="late")).note == "faint; late"


def test_a_nudge_stays_within_the_recording_and_in_order():
    segment = Segment(0.0, 0.005, "crackle")
    assert nudged(segment, -0.01, -0.01, 10) is None
    assert nudged(segment, 0, -0.01, 10) is None
    assert nudged(segment, 0.01, 0.01, 0.01) is None
    assert nudged(segment, 0.01, 0.01, 10) == Segment(0.01, 0.015, "crackle")
