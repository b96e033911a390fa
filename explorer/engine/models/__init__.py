"""The detectors' trained models: the shipped one, and those that users install."""
