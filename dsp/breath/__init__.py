"""Breath onsets, phases and rate, from sound and from a trace."""
