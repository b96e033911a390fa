"""Wheezes, crackles and the quality of a recording."""
