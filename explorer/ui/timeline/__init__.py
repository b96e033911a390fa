"""The linked lanes, with playback and label editing."""
