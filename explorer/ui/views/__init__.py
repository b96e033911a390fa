"""One view or panel per module."""
