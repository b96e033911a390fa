"""Blind sessions: the owner's panel, and each rater's own page."""
