"""Frozen dataclasses and errors. Every time is in seconds on the sound's clock."""
