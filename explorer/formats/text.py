"""Text files in whatever encoding and line ending their program chose."""

import codecs
from pathlib import Path

from explorer.formats import limits
from explorer.formats.files import reading
from explorer.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, head_bytes: int = -1) -> str:
    """The file's text, or only its start. Line endings are left as they are."""
    with reading(path), path.open("rb") as file:
        if head_bytes < 0 and path.stat().st_size > limits.MAX_TEXT_BYTES:
            raise InputError(path, f"The file is larger than the limit for text, {limits.MAX_TEXT_BYTES >> 30} GB.")
        data = file.read(head_bytes)
    wide = _wide_encoding(data)
    try:
        # The incremental decoder leaves out a last character that is cut in two.
        text = codecs.getincrementaldecoder(wide or "utf-8")().decode(data, final=not wide and head_bytes < 0)
    except UnicodeError:
        if wide:
            raise InputError(path, f"The file is damaged: it starts as {wide.upper()} text but is not.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, this leaves form feeds and Unicode's separators in the text."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
