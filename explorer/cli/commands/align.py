"""`breathmark align`"""

from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.options import Folder, Json, StudyFile
from explorer.cli.output import print_json, print_table, progress_bar, say

_FIELDS = ("file", "trace", "block", "offset_s", "confidence", "aligned")


def command(
    folder: Folder,
    blocks: Annotated[
        Path | None, typer.Option("--blocks", metavar="FILE", help="Match this trace file's blocks to the recordings.")
    ] = None,
    channel: Annotated[str | None, typer.Option("--trace-channel", help="The flow's channel in that file.")] = None,
    study_file: StudyFile = None,
    as_json: Json = False,
) -> None:
    """Align every recording with its trace, and save the offsets in the study. Those set by hand are kept."""
    from explorer.workflows.opening.pairing import align_folder

    with progress_bar("Aligning") as progress:
        outcomes = align_folder(folder, blocks=blocks, channel=channel, study_file=study_file, progress=progress)
    rows = []
    for outcome in outcomes:
        pairing = outcome.pairing
        trace = (pairing.source.path, pairing.source.block) if pairing else (None, None)
        match = (pairing.offset_s if pairing.is_aligned else None, pairing.confidence) if pairing else (None, None)
        rows.append((outcome.recording.path, *trace, *match, outcome.aligned))
    if not outcomes:
        say("No recording has a trace. Name one after its recording (x.wav, x_flow.csv), or give --blocks.")
    elif as_json:
        for row, outcome in zip(rows, outcomes, strict=True):
            print_json(dict(zip(_FIELDS, row, strict=True)) | {"warnings": list(filter(None, [outcome.remark]))})
    else:
        print_table([*_FIELDS, ""], [(*row, outcome.remark) for row, outcome in zip(rows, outcomes, strict=True)])
