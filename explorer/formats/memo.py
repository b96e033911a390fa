"""Remember what took a whole pass over a file, for as long as its path, size and times stay the same."""

import contextlib
import hashlib
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from explorer.formats.files import reading
from explorer.formats.saving import caching
from explorer.model.folders import cache_folder

# A smaller file is read again about as fast as its note.
_WORTH_A_NOTE_BYTES = 4 << 20
_CLOCK_TICK_S = 2.0


def remembered(topic: str, path: Path, compute: Callable[[], Any]) -> Any:
    """The JSON value of `compute` for this file. A broken cache only costs time."""
    with reading(path):
        status = path.stat()
    if status.st_size < _WORTH_A_NOTE_BYTES:
        return compute()
    key = json.dumps([topic, str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    note = cache_folder() / "files" / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
    with contextlib.suppress(OSError, ValueError):
        return json.loads(note.read_bytes())
    # Some file systems round times to 2 s, so a file that young could change again without showing it.
    settled = abs(time.time() - status.st_mtime) > _CLOCK_TICK_S
    value = compute()
    if settled:
        with contextlib.suppress(OSError), caching(note) as file:
            file.write(json.dumps(value).encode())
    return value
