"""Where Breathmark keeps what is not in a study."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Holds only what can be computed again, so it is safe to delete."""
    return Path(os.environ.get("BREATHMARK_CACHE") or platformdirs.user_cache_dir("breathmark", appauthor=False))


def data_folder() -> Path:
    """Holds the user's own things: the demo, presets, and the studies of read-only folders."""
    return Path(os.environ.get("BREATHMARK_HOME") or platformdirs.user_data_dir("breathmark", appauthor=False))
