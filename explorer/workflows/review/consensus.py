"""Settle disagreements into a label set of its own. The raters' labels stay, and each consensus label cites them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from dsp.agreement import match_events
from explorer.model.errors import StaleEdit, UsageError
from explorer.model.labels import VERDICTS, Label, LabelSet, Segment
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.study import Study
from explorer.workflows.review.agreement import chosen_sets, shared_cases
from explorer.workflows.review.verdicts import APART, Opinion, folded, opinions, sounds_in

CONSENSUS = "consensus"
_CHUNK = 50


@dataclass(frozen=True)
class Case:
    """A recording that every rater has finished, with their opinions in order."""

    recording: Recording
    opinions: tuple[Opinion, ...]

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(opinion.verdict for opinion in self.opinions)

    @property
    def is_disputed(self) -> bool:
        """Whether the verdicts differ or settle nothing, or one rater lacks a segment that another drew."""
        if len(set(self.verdicts)) > 1 or self.verdicts[0] in APART[1:]:
            return True
        drawers = [opinion for opinion in self.opinions if opinion.segments]
        groups = [group for group in _groups(drawers) if group[0].segment.label != "normal"]
        return self.verdicts[0] != "excluded" and any(len(group) < len(drawers) for group in groups)


def consensus_set(study: Study, name: str = CONSENSUS) -> LabelSet:
    return study.label_set(name, kind="consensus")


def existing_set(study: Study, name: str = CONSENSUS) -> LabelSet | None:
    """The consensus, without making one."""
    return next((found for found in study.label_sets() if (found.rater, found.kind) == (name, "consensus")), None)


def cases(study: Study, raters: Sequence[str | LabelSet]) -> list[Case]:
    sides = [opinions(study, found) for found in chosen_sets(study, raters)[0]]
    return [Case(*case) for case in shared_cases(study.recordings(), sides)]


def adopt_agreed(
    study: Study, target: LabelSet, found: Sequence[Case], *, by: str, progress: Progress = no_progress
) -> int:
    """Settle each undisputed case that the consensus has not touched, and return how many those were."""
    agreed = [case for case in found if not case.is_disputed]
    adopted = 0
    # Short transactions, so that raters who are at work never wait long.
    for first in range(0, len(agreed), _CHUNK):
        progress(first, len(agreed))
        with study.transaction():
            for case in agreed[first : first + _CHUNK]:
                if not study.summaries([target.id], recording_id=case.recording.id):
                    _write(study, target, case, _drafted(case, case.verdicts[0], ""), delete=(), by=by)
                    adopted += 1
    return adopted


def settle(
    study: Study, target: LabelSet, case: Case, verdict: str, note: str = "", *, seen: Sequence[Label], by: str
) -> None:
    """Give the consensus a verdict. `seen` holds its labels as the adjudicator saw them.

    Segments that the adjudicator drew or picked stay. Without any, it gets those that most of the raters who gave
    this verdict drew.
    """
    if verdict not in VERDICTS:
        raise UsageError(f"A verdict is one of {', '.join(VERDICTS)}, not {verdict!r}.")
    drafted = _drafted(case, verdict, note)
    automatic = [label for label in seen if label.segment.origin.get(CONSENSUS) == "automatic"]
    if any(not label.segment.is_verdict and label not in automatic for label in seen):
        drafted, automatic = drafted[:1], []
    _write(study, target, case, drafted, delete=automatic, by=by, seen=seen)


def side_with(study: Study, target: LabelSet, case: Case, rater: int, *, seen: Sequence[Label], by: str) -> None:
    """Replace the consensus by one rater's verdict and segments."""
    opinion = case.opinions[rater]
    if opinion.verdict == APART[2]:
        raise UsageError("That rater gave no verdict. Give one yourself.")
    drafted = [_verdict([opinion], opinion.verdict, ""), *(_merged([label]) for label in opinion.segments)]
    _write(study, target, case, drafted, delete=seen, by=by, seen=seen)


def pick_segment(study: Study, target: LabelSet, case: Case, label: Label, *, by: str) -> Label:
    """Copy one rater's segment into the consensus. It cites the others' matching segments too."""
    group = next(group for group in _groups(case.opinions) if label in group)
    add, sources = [replace(label.segment, origin={})], [[one.id for one in group]]
    return study.edit_labels(target.id, case.recording.id, add=add, sources=sources, action="pick segment", by=by)[0]


_Draft = tuple[Segment, list[str]]


def _write(
    study: Study,
    target: LabelSet,
    case: Case,
    drafted: Sequence[_Draft],
    *,
    delete: Sequence[Label],
    by: str,
    seen: Sequence[Label] = (),
) -> None:
    add, sources = zip(*drafted, strict=True)
    with study.transaction():
        current = study.labels(set_id=target.id, recording_id=case.recording.id)
        if {(label.id, label.revision) for label in current} != {(label.id, label.revision) for label in seen}:
            raise StaleEdit("Not saved: this recording's consensus was changed elsewhere. Look at it and try again.")
        study.edit_labels(
            target.id, case.recording.id, add=add, sources=sources, delete=delete, action="adjudicate", by=by
        )


def _drafted(case: Case, verdict: str, note: str) -> list[_Draft]:
    """The verdict, then the segments that go with it."""
    backers = [opinion for opinion in case.opinions if opinion.verdict == verdict]
    drawers = [opinion for opinion in backers or case.opinions if opinion.segments]
    heard = sounds_in(verdict)
    ruled_out = {"wheeze", "crackle"} - heard if heard is not None else set()
    groups = [
        group
        for group in ([] if verdict == "excluded" else _groups(drawers))
        if 2 * len(group) > len(drawers) and folded(group[0].segment.label) not in ruled_out
    ]
    return [_verdict(case.opinions, verdict, note), *map(_merged, groups)]


def _verdict(behind: Sequence[Opinion], verdict: str, note: str) -> _Draft:
    labels = [label for opinion in behind for label in opinion.verdict_labels]
    if verdict == "excluded" and not note:
        note = next((label.segment.note for label in labels if label.segment.label == verdict), "")
    return Segment(None, None, verdict, note=note), [label.id for label in labels]


def _merged(group: Sequence[Label]) -> _Draft:
    """One segment from matching ones: the mean of their ends, and whatever else they all say."""
    segments = [label.segment for label in group]
    fields = {
        name: {getattr(one, name) for one in segments} for name in ("label", "low_hz", "high_hz", "phase", "note")
    }
    common: dict[str, Any] = {"label": folded(segments[0].label)} | {
        name: seen.pop() for name, seen in fields.items() if len(seen) == 1
    }
    start_s, end_s = (round(fmean(times), 6) for times in zip(*map(_span, group), strict=True))
    return Segment(start_s, end_s, **common, origin={CONSENSUS: "automatic"}), [label.id for label in group]


def _groups(drawers: Sequence[Opinion]) -> list[list[Label]]:
    """The raters' segments, with those that match one to one in class and time put together."""
    by_class: dict[str, list[list[Label]]] = {}
    for opinion in drawers:
        for name in sorted({folded(label.segment.label) for label in opinion.segments}):
            labels = [label for label in opinion.segments if folded(label.segment.label) == name]
            groups = by_class.setdefault(name, [])
            pairs = match_events([_span(group[0]) for group in groups], [_span(label) for label in labels])
            for group_index, label_index in zip(pairs.reference, pairs.found, strict=True):
                groups[group_index].append(labels[label_index])
            groups += [[labels[index]] for index in pairs.extra]
    return [group for groups in by_class.values() for group in groups]


def _span(label: Label) -> tuple[float, float]:
    return label.segment.start_s or 0.0, label.segment.end_s or 0.0
