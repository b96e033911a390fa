"""The criterion and the reference equations by which a study reads all its spirometry."""

from dataclasses import asdict, replace

from explorer.model.errors import StudyError
from explorer.model.spirometry import SpirometryChoices
from explorer.study import Study

_DOCUMENT = ("spirometry", "choices")
_FORMAT_VERSION = 1


def kept_choices(study: Study | None) -> SpirometryChoices:
    if study is None or (stored := study.document(*_DOCUMENT)) is None:
        return SpirometryChoices()
    if stored["version"] > _FORMAT_VERSION:
        raise StudyError("The criterion for obstruction was chosen in a newer Breathmark. Upgrade to use it.")
    return SpirometryChoices(stored["criterion"], stored["equations"])


def keep_choices(study: Study, *, rater: str | None, **changes: str | None) -> None:
    """Change `criterion` or `equations`, and leave the other as the study has it now."""
    with study.transaction():
        choices = asdict(replace(kept_choices(study), **changes))  # type: ignore[arg-type]
        study.save_document(*_DOCUMENT, {"version": _FORMAT_VERSION, **choices}, rater=rater)
