"""The numbers and text in a MAT-file.

Versions 5 to 7 are parsed here, because SciPy's native reader ends the whole process on some damaged files.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.formats import limits
from explorer.formats.files import library_reading, reading
from explorer.formats.signals.channels import check_count
from explorer.model.errors import InputError

Variables = dict[str, NDArray[Any]]
Element = tuple[int, memoryview]

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ENCODINGS = {1: "latin-1", 2: "latin-1", 16: "utf-8", 4: "utf-16", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG = 0x800
_HEADER_BYTES = 128
_MAX_DEPTH = 5


def read_variables(path: Path) -> Variables:
    """Real arrays, and text as an array of its rows. A struct's fields are named `struct.field`."""
    with reading(path), library_reading(path, "a MATLAB file"):
        check_count(path, path.stat().st_size / 8)
        data = memoryview(path.read_bytes())
        if data[:6] != b"MATLAB":
            from scipy.io import loadmat

            return {
                name: value for name, value in loadmat(path, appendmat=False).items() if isinstance(value, np.ndarray)
            }
        parser = _Parser(path, {b"IM": "<", b"MI": ">"}[bytes(data[126:_HEADER_BYTES])])
        found = (parser.arrays(element, None, 0) for element in parser.elements(data[_HEADER_BYTES:]))
        return {name: value for arrays in found for name, value in arrays if name}


class _Parser:
    def __init__(self, path: Path, order: str) -> None:
        self._path, self._order = path, order
        self._unpacked_bytes = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position + 8 <= len(data):
            kind, length = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:  # Up to four bytes share the tag's own eight.
                yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
                position += 8
                continue
            content = data[position + 8 : position + 8 + length]
            if len(content) < length:
                raise InputError(self._path, "The MATLAB file is cut off or damaged.")
            yield next(self.elements(self._unpacked(content))) if kind == _COMPRESSED else (kind, content)
            position += 8 + length + (0 if kind == _COMPRESSED else -length % 8)

    def arrays(self, element: Element, name: str | None, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
        if element[0] != _MATRIX or not element[1] or depth > _MAX_DEPTH:
            return
        parts = self.elements(element[1])
        flags = int(self._numbers(next(parts))[0])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHARACTERS, *_NUMERIC) or flags & _COMPLEX_FLAG:
            return
        shape, own_name = self._numbers(next(parts)).tolist(), bytes(next(parts)[1]).decode("latin-1")
        name = own_name if name is None else name
        check_count(self._path, math.prod(shape))
        if kind in _NUMERIC:
            yield name, self._numbers(next(parts)).reshape(shape, order="F")
        elif kind == _CHARACTERS:
            yield name, self._rows(next(parts), shape[0])
        elif kind == _CELL:
            cells = [value for part in parts for _, value in self.arrays(part, name, depth + 1)]
            if cells and all(cell.dtype.kind == "U" for cell in cells):
                yield name, np.array(["".join(cell) for cell in cells])
        elif math.prod(shape) == 1:
            width, names = int(self._numbers(next(parts))[0]), bytes(next(parts)[1])
            for start, part in zip(range(0, len(names), width), parts, strict=True):
                field = names[start : start + width].partition(b"\0")[0].decode("latin-1")
                yield from self.arrays(part, f"{name}.{field}", depth + 1)

    def _numbers(self, element: Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + _NUMBERS[element[0]])

    def _rows(self, element: Element, count: int) -> NDArray[np.str_]:
        encoding = _ENCODINGS[element[0]]
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if self._order == "<" else "-be"
        text = bytes(element[1]).decode(encoding, "replace")
        return np.array([text[row::count] for row in range(min(count, len(text)))], dtype=np.str_)

    def _unpacked(self, packed: memoryview) -> memoryview:
        room = 8 * limits.MAX_TRACE_SAMPLES - self._unpacked_bytes
        # The first tag gives the size, so that a file past the limit is refused before it is unpacked.
        (size,) = struct.unpack(f"{self._order}4xI", zlib.decompressobj().decompress(packed[:4096], 8))
        if size > room:
            raise InputError(self._path, f"Unpacked, it passes the limit of {limits.MAX_TRACE_SAMPLES:,} samples.")
        self._unpacked_bytes += size
        return memoryview(zlib.decompressobj().decompress(packed, size + 16))
