"""Let one thread at a time load a new module.

Heavy libraries are imported on first use, often by several jobs at once. Python locks each module apart, and when two
threads enter a package such as SciPy by different submodules, one of them can get a half-loaded module. That breaks the
library for the rest of the process. No public hook runs before those locks are taken, so the loader itself is wrapped.
"""

import importlib
import sys
import threading
from functools import cache
from typing import Any


@cache
def serialise_imports() -> None:
    machinery: Any = importlib._bootstrap
    load, lock = machinery._find_and_load, threading.RLock()

    def load_in_turn(name: str, *arguments: Any, **options: Any) -> Any:
        if name in sys.modules:
            return load(name, *arguments, **options)
        with lock:
            return load(name, *arguments, **options)

    machinery._find_and_load = load_in_turn
