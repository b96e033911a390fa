"""Giving a verdict and writing a note. Each says what the rater saw, so it is safe to send twice or late."""

from dataclasses import dataclass

from explorer.model.errors import StaleEdit
from explorer.model.labels import EXCLUSION_REASONS, Label
from explorer.study import Study
from explorer.study.labels import Place
from explorer.study.notes import joined_notes


@dataclass(frozen=True)
class Choice:
    """A verdict, with its reason if it is an exclusion."""

    verdict: str | None = None
    reason: str = ""


def said(study: Study, place: Place) -> tuple[Choice, str]:
    """The verdict and the rater's remark. An exclusion's note holds its reason, then any remark after a colon."""
    label = study.verdict(*place)
    verdict, note = (label.segment.label, label.segment.note) if label else (None, "")
    reason, _, remark = note.partition(":")
    if verdict != "excluded" or reason not in EXCLUSION_REASONS:
        reason, remark = "", note
    return Choice(verdict, reason), joined_notes(remark.strip(), study.waiting_note(*place))


def stored_note(reason: str, remark: str) -> str:
    return ": ".join(filter(None, [reason, remark]))


def note_for(study: Study, place: Place, choice: Choice, *, seen: Choice) -> str:
    """The note for a new verdict, once it is certain that this overwrites none that the rater has not seen."""
    current, remark = said(study, place)
    if current not in (seen, choice):
        raise StaleEdit(
            f"Not saved: “{choice.verdict}”. That recording's verdict had become “{current.verdict or 'none'}” in the "
            "meantime. Look at it and try again."
        )
    return stored_note(choice.reason, remark)


def give_verdict(study: Study, place: Place, choice: Choice, *, seen: Choice) -> Label | None:
    """Replace the verdict. The remark stays."""
    with study.transaction():
        return study.set_verdict(*place, choice.verdict, note_for(study, place, choice, seen=seen))


def write_remark(study: Study, place: Place, remark: str, *, was: str, by: str) -> None:
    """Replace the remark, with or without a verdict."""
    with study.transaction():
        choice, current = said(study, place)
        if current not in (was.strip(), remark.strip()):
            raise StaleEdit("Not saved: that recording's note was changed elsewhere in the meantime.")
        study.set_note(*place, stored_note(choice.reason, remark.strip()), by=by)
