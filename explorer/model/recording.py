"""A recording as a study knows it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

FILE_WARNINGS = {
    "missing": "This recording's file is missing. To label it, put the file back in the folder. Its labels are kept.",
    "changed": "This file has changed. To label it, put the original back, or have the owner choose “Accept the new "
    "file” in History. Its labels are kept.",
}
"""They name no file, since a blind rater's page shows them."""


@dataclass(frozen=True)
class Recording:
    id: str
    path: str
    """Relative to the study's folder, with forward slashes; absolute for a file outside it."""
    content_hash: str
    block: int = 1
    channel: str | None = None
    """`mix`, a number from 1 or a name. None leaves the choice to the reader."""
    person: str | None = None
    site: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Free columns. Breathmark reads `age`, `sex`, `height`, `device`, `group` and `simulated`."""
    file_state: Literal["present", "missing", "changed"] = "present"
    duplicate: bool = False
    revision: int = 0

    @property
    def file_warning(self) -> str | None:
        return FILE_WARNINGS.get(self.file_state)

    @property
    def sound_identity(self) -> tuple[object, ...]:
        """Whatever holds this recording's sound must read it again when this changes."""
        return self.id, self.content_hash, self.block, self.channel, self.file_state


def natural_key(text: str) -> str:
    """Sorts patient 9 before patient 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())


def by_name(recordings: Iterable[Recording]) -> list[Recording]:
    """In the order in which the pages list them."""
    return sorted(recordings, key=lambda recording: natural_key(recording.path))
