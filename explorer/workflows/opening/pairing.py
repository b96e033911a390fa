"""Pair and align many recordings at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from explorer.engine.study_files import open_study
from explorer.formats.traces import trace_from
from explorer.model.errors import InputError, StaleEdit
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.model.trace import Pairing, TraceSource
from explorer.study import Study
from explorer.workflows.breathing.align import Alignment, auto_align, own_block
from explorer.workflows.breathing.reference import TraceReference, trace_reference
from explorer.workflows.opening.studies import add_files, load_sound
from explorer.workflows.opening.trace_choices import Previewer, with_remembered


@dataclass(frozen=True)
class Outcome:
    recording: Recording
    aligned: bool
    remark: str = ""
    """Why not, or what was kept."""
    pairing: Pairing | None = None
    """As `align_folder` left it."""


def align_all(
    study: Study,
    recordings: Sequence[Recording] | None = None,
    *,
    rater: str | None = None,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """Align every paired recording, and save each as it is done. An offset that a person set is kept."""
    pairings, previewer, outcomes = study.pairings(), Previewer(study), []
    paired = [one for one in (study.recordings() if recordings is None else recordings) if one.id in pairings]
    with study.one_step(rater):
        # In the order of the trace files, so that each is read once.
        for done, recording in enumerate(sorted(paired, key=lambda one: pairings[one.id].source.path)):
            progress(done, len(paired))
            pairing = pairings[recording.id]
            if pairing.aligned == "manual":
                outcomes.append(Outcome(recording, True, "The offset was set by hand, and was kept."))
                continue
            preview = previewer(pairing.source)
            try:
                if preview.trace is None:
                    raise InputError(pairing.source.path, preview.problem)
                found = auto_align(load_sound(study, recording), preview.trace)
            except InputError as error:
                outcomes.append(Outcome(recording, False, error.cause))
            else:
                outcomes.append(_save(study, recording, pairing, pairing, found, rater))
    return outcomes


def match_blocks(
    study: Study,
    source: TraceSource,
    recordings: Sequence[Recording] | None = None,
    *,
    rater: str | None = None,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """Give each recording the block of `source` that its sound follows, and align the two.

    Only recordings that have no trace, or that got this file by its name alone, are touched. One that no block
    clearly fits is left as it was.
    """
    references, pairings = _block_references(study, source), study.pairings()
    wanted = study.recordings() if recordings is None else recordings
    waiting = [one for one in wanted if _is_open(study, one, pairings.get(one.id), source)]
    outcomes = []
    with study.one_step(rater):
        for done, recording in enumerate(waiting):
            progress(done, len(waiting))
            try:
                block, found = own_block(load_sound(study, recording), references)
            except InputError as error:
                outcomes.append(Outcome(recording, False, error.cause))
                continue
            if block is None:
                outcomes.append(Outcome(recording, False, " ".join(found.warnings)))
            else:
                before = pairings.get(recording.id)
                pairing = Pairing(replace(source, block=block), revision=before.revision if before else 0)
                outcomes.append(_save(study, recording, before, pairing, found, rater))
    return outcomes


def align_folder(
    folder: str | Path,
    *,
    blocks: str | Path | None = None,
    channel: str | None = None,
    study_file: str | Path | None = None,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """Align a folder's recordings and save the offsets in its study, which is made if there is none.

    With `blocks`, a trace file, recordings without a trace are first matched to its blocks.
    """
    with open_study(folder, study_file=study_file, create=True) as study:
        add_files(study, [study.root])
        outcomes = []
        if blocks is not None:
            source = with_remembered(study, TraceSource(study.relative(blocks), channel=channel))
            outcomes = match_blocks(study, source, progress=progress)
        matched = {outcome.recording.id for outcome in outcomes}
        outcomes += align_all(study, [one for one in study.recordings() if one.id not in matched], progress=progress)
        pairings = study.pairings()
    outcomes.sort(key=lambda outcome: outcome.recording.path)
    return [replace(outcome, pairing=pairings.get(outcome.recording.id)) for outcome in outcomes]


def _is_open(study: Study, recording: Recording, pairing: Pairing | None, source: TraceSource) -> bool:
    if pairing is None:
        return True
    if pairing.source.path != source.path or pairing.aligned == "manual":
        return False
    edits = study.history(recording_id=recording.id, limit=10_000)
    return not any(edit.rater and edit.action == "pair trace" for edit in edits)


def _block_references(study: Study, source: TraceSource) -> dict[int, TraceReference]:
    signals = Previewer(study).signals(source)
    references, refusals = {}, []
    for block in range(1, len(signals.blocks) + 1):
        try:
            references[block] = trace_reference(trace_from(signals, replace(source, block=block)))
        except InputError as error:
            refusals.append(error)
    if not references:
        raise refusals[0]
    return references


def _save(
    study: Study, recording: Recording, before: Pairing | None, pairing: Pairing, found: Alignment, rater: str | None
) -> Outcome:
    """`before` is what the study held when the work began."""
    if found.ambiguous or found.offset_s is None:
        pairing = replace(pairing, aligned="ambiguous", confidence=found.confidence)
    else:
        pairing = replace(pairing, offset_s=found.offset_s, aligned="auto", confidence=found.confidence)
    try:
        with study.transaction():
            if study.pairing(recording.id) != before:
                return Outcome(recording, False, "Someone changed this pairing meanwhile, and their change was kept.")
            study.set_pairing(recording.id, pairing, rater=rater)
    except StaleEdit as error:
        return Outcome(recording, False, str(error))
    return Outcome(recording, pairing.is_aligned, " ".join(found.warnings))
