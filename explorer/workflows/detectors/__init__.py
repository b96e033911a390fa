"""The trained detectors at work: their models, their shared pass over a sound, and their training."""
