"""Breathmark's public API."""
