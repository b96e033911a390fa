"""Signal processing for respiratory sounds: arrays in, numbers out."""
