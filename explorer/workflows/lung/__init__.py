"""Lung function, from the sound of a blow and from a spirometer."""
