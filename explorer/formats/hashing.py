"""A file's identity by content."""

import hashlib
from pathlib import Path

from explorer.formats.files import reading
from explorer.formats.memo import remembered


def file_hash(path: str | Path) -> str:
    """SHA-256 of the file's bytes."""
    file = Path(path)

    def digest() -> str:
        with reading(file), file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    return remembered("sha256", file, digest)
