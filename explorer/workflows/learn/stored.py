"""Teaching's documents in a study, each with the version of its format."""

import uuid
from typing import Any

from explorer.model.errors import StudyError
from explorer.study import Study

_FORMAT = 1


def store(study: Study, kind: str, fields: dict[str, Any], *, rater: str | None) -> str:
    """Returns the new document's id."""
    name = uuid.uuid4().hex
    study.save_document(kind, name, {"format": _FORMAT, **fields}, rater=rater)
    return name


def stored(study: Study, kind: str) -> dict[str, dict[str, Any]]:
    documents = study.documents(kind)
    if any(fields.pop("format") > _FORMAT for fields in documents.values()):
        raise StudyError(f"{study.file.name} holds a {kind} from a newer Breathmark. Please upgrade.")
    return documents
