"""Presets, and the sliders that raters have saved."""
