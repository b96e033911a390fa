"""How everything that Breathmark stores as JSON or TOML, in a study or a file, carries the version of its format."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from explorer.model.errors import InputError, StudyError


class UnusableDocument(InputError, StudyError):
    """A stored document that is damaged, or from a newer Breathmark."""


@dataclass(frozen=True)
class Versioned:
    """One kind of stored document. Raise `version` when an older Breathmark would misread a new one."""

    noun: str
    """What users call it."""
    key: str = "version"
    """The field that holds the version. Kinds differ in it, since stored ones cannot be changed."""
    version: int = 1

    def stamped(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        return {self.key: self.version, **fields}

    @contextmanager
    def opened(self, stored: Any, file: str | Path) -> Iterator[dict[str, Any]]:
        """Gives the fields without the version. If the block cannot make sense of them, the document is damaged."""
        try:
            if stored[self.key] > self.version:
                raise UnusableDocument(
                    file, f"The {self.noun} is from a newer Breathmark. Update Breathmark to use it."
                )
            yield {name: value for name, value in stored.items() if name != self.key}
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise UnusableDocument(file, f"The {self.noun} is damaged.") from error
