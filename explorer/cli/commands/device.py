"""`breathmark device`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.options import Json
from explorer.cli.output import print_failure, print_json, print_table, say
from explorer.model.errors import InputError, UsageError


def command(
    recordings: Annotated[list[Path] | None, typer.Argument(help="Recordings of the test tones.")] = None,
    tones: Annotated[Path | None, typer.Option(metavar="FILE.wav", help="Write the test tones.")] = None,
    as_json: Json = False,
) -> None:
    """Measure a microphone's frequency response from 60 to 1,500 Hz, or compare two."""
    from explorer.workflows.record.device_check import check_device, difference_db, tones_wav

    if not recordings and not tones:
        raise UsageError("Give recordings of the test tones, or write the tones with --tones FILE.wav.")
    if tones:
        with tones.open("xb") as file:
            file.write(tones_wav())
    responses = []
    for path in recordings or ():
        try:
            responses.append(response := check_device(path))
        except InputError as error:
            print_failure(path, error, as_json=as_json)
            continue
        if as_json:
            print_json({"file": str(path), **asdict(response)})
    if responses and not as_json:
        columns = [("Hz", responses[0].frequency_hz), *((f"{one.device} (dB)", one.gain_db) for one in responses)]
        columns += [("Difference (dB)", tuple(difference_db(*responses)))] if len(responses) == 2 else []
        cells = [[None if value is None else round(value, 1) for value in values] for _, values in columns]
        print_table([title for title, _ in columns], zip(*cells, strict=True))
        for response in responses:
            for warning in response.warnings:
                say(f"{response.device}: {warning}")
    raise typer.Exit(int(len(responses) < len(recordings or ())))
