"""The criterion and the reference equations by which a study reads all its spirometry."""

from dataclasses import asdict, replace

from explorer.model.spirometry import SpirometryChoices
from explorer.model.versions import Versioned
from explorer.study import Study

_DOCUMENT = ("spirometry", "choices")
_CHOICES = Versioned("choice of criterion for obstruction")


def kept_choices(study: Study | None) -> SpirometryChoices:
    if study is None or (stored := study.document(*_DOCUMENT)) is None:
        return SpirometryChoices()
    with _CHOICES.opened(stored, study.file) as fields:
        return SpirometryChoices(fields["criterion"], fields["equations"])


def keep_choices(study: Study, *, rater: str | None, **changes: str | None) -> None:
    """Change `criterion` or `equations`, and leave the other as the study has it now."""
    with study.transaction():
        choices = asdict(replace(kept_choices(study), **changes))  # type: ignore[arg-type]
        study.save_document(*_DOCUMENT, _CHOICES.stamped(choices), rater=rater)
