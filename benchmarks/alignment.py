"""How often automatic alignment accepts a sound's own trace, and someone else's, alone and among many blocks.

Run `python -m benchmarks.alignment DATA`, where DATA holds the public data sets, for the figures in docs/validation.md.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from dsp import simulate
from explorer.formats.discover import find_sounds
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceSource
from explorer.workflows.breathing.align import auto_align
from explorer.workflows.opening.pairing import match_blocks
from explorer.workflows.opening.studies import add_files, open_study

RATE_HZ, COUNT = 4000, 40
KINDS: dict[str, dict[str, Any]] = {
    "tracheal, 20 s": {},
    "chest, 20 s": {"site": "vesicular"},
    "chest, 10 s": {"site": "vesicular", "duration_s": 11},
    "noisy chest, 20 s": {"site": "vesicular", "noise_db": -6},
}


def matched(sounds: Sequence[Sound], flows: Sequence[np.ndarray]) -> list[int | None]:
    """The block that each sound gets from a LabChart file of these flows at 200 Hz."""
    with tempfile.TemporaryDirectory() as name:
        folder, header = Path(name), "Interval=\t0.005 s\nChannelTitle=\tFlow\nRange=\t2 L/s\n"
        (folder / "all.txt").write_text("".join(header + "".join(f"{v:.5f}\n" for v in flow) for flow in flows))
        for number, sound in enumerate(sounds):
            soundfile.write(folder / f"{number:03}.wav", sound.samples[:], round(sound.rate_hz), "FLOAT")
        with open_study(folder, create=True) as study:
            recordings = add_files(study, [folder])
            match_blocks(study, TraceSource("all.txt"))
            return [pairing and pairing.source.block for pairing in (study.pairing(one.id) for one in recordings)]


def simulated(kind: str) -> None:
    made = [simulate.breathing(**KINDS[kind], rate_hz=RATE_HZ, seed=seed) for seed in range(1000, 1000 + 2 * COUNT)]
    sounds = [Sound.from_array(one.samples[RATE_HZ:], RATE_HZ) for one in made[:COUNT]]
    flows = [one.flow_l_s for one in made]
    own, other = (
        sum(not auto_align(sound, Trace(flow, 200)).ambiguous for sound, flow in zip(sounds, given, strict=True))
        for given in (flows[:COUNT], flows[COUNT:])
    )
    print(f"{kind}: aligned with its own trace {own}, with another's {other}, of {COUNT}", flush=True)
    if kind in list(KINDS)[:2]:
        for blocks in (1, 5, 20):
            wrong = sum(block is not None for block in matched(sounds, flows[COUNT : COUNT + blocks]))
            print(f"  {blocks} blocks, none its own: {wrong} of {COUNT} paired", flush=True)
        got = matched(sounds[:20], flows[:20])
        tally = Counter("none" if block is None else block == own for own, block in enumerate(got, 1))
        print(f"  20 blocks, one its own: {tally[True]} right and {tally[False]} wrong of 20", flush=True)


def real(data: Path) -> None:
    tracheal = read_trace(TraceSource(str(data / "tracheal-flow/patient_flow.csv")))
    labchart = [read_trace(TraceSource(str(data / "formats/labchart_flow_volume.txt"), block)) for block in (1, 2, 3)]
    paths = [data / "formats/iphone_voice_memo.m4a"]
    for name in ("rrujo", "sprsound", "icbhi", "kauh", "spiromask"):
        paths += (found := find_sounds([data / name]))[1 :: len(found) // 15][:15]
    pairs = [auto_align(read_sound(path), trace) for path in paths for trace in (tracheal, *labchart)]
    print(f"real sounds, unrelated real traces: {sum(not one.ambiguous for one in pairs)} of {len(pairs)} aligned")
    own = np.interp(
        np.arange(0, tracheal.duration_s, 0.005) * tracheal.rate_hz, *zip(*enumerate(tracheal.values), strict=True)
    )
    flows = [simulate.breathing(rate_hz=RATE_HZ, seed=seed).flow_l_s for seed in range(19)]
    (block,) = matched([read_sound(data / "tracheal-flow/patient.wav")], [*flows, own])
    print(f"tracheal-flow, its trace being block 20 after 19 simulated ones: block {block}")


if __name__ == "__main__":
    for kind in KINDS:
        simulated(kind)
    real(Path(sys.argv[1]))
