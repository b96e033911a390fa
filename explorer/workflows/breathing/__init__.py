"""Breathing in the sound against its trace, after Reyes et al. 2014."""
