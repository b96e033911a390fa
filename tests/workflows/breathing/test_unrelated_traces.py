"""A trace that belongs to another sound is not called aligned."""

import numpy as np
import pytest

from dsp import simulate
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceSource
from explorer.workflows.breathing.align import auto_align, own_block
from explorer.workflows.breathing.reference import trace_reference


@pytest.fixture(scope="module", params=["tracheal", "vesicular"])
def people(request):
    made = [simulate.breathing(site=request.param, rate_hz=4000, seed=seed) for seed in range(300, 308)]
    sounds = [Sound.from_array(one.samples[4000:], 4000) for one in made]
    return sounds, {number: trace_reference(Trace(one.flow_l_s, 200)) for number, one in enumerate(made)}


def test_similar_breathing_aligns_only_with_its_own_trace(people):
    sounds, traces = people
    found = {(own, number): auto_align(sound, traces[number]) for own, sound in enumerate(sounds) for number in traces}
    aligned = [pair for pair, one in found.items() if not one.ambiguous]
    assert all(own == number for own, number in aligned)
    assert len(aligned) >= 7
    assert all((one.confidence < 0.5) == one.ambiguous for one in found.values())


def test_no_block_is_chosen_when_the_own_one_is_missing_or_there_twice(people):
    sounds, traces = people
    for own, sound in enumerate(sounds):
        assert own_block(sound, {number: one for number, one in traces.items() if number != own})[0] is None
    assert own_block(sounds[0], traces)[0] == 0
    assert "both fit" in own_block(sounds[0], {1: traces[0], 2: traces[0]})[1].warnings[0]


def test_a_voice_memo_follows_no_block_of_a_real_session(real_data):
    memo = read_sound(real_data / "formats/iphone_voice_memo.m4a")
    path = str(real_data / "formats/labchart_flow_volume.txt")
    blocks = {number: trace_reference(read_trace(TraceSource(path, number))) for number in (1, 2, 3)}
    assert all(auto_align(memo, block).ambiguous for block in blocks.values())
    assert own_block(memo, blocks)[0] is None


def test_the_flat_top_of_a_shallow_breath_is_not_taken_for_zero_flow():
    made = simulate.breathing(95, unevenness=0.25, rate_hz=4000, seed=0)
    flow = trace_reference(Trace(made.flow_l_s, 200)).flow
    assert np.abs(flow.values - made.flow_l_s).mean() < 0.02
