"""Forced exhalations: lung function from sound and from a spirometer."""
