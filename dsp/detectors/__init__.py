"""Trained detectors of wheezes, crackles and poor quality: frame features, a small network, and its training."""
