"""Sound files as frames: every channel, unchanged, read a stretch at a time."""
