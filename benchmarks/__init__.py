"""Measurements of speed, memory and accuracy. `make bench` runs the ones of speed and memory."""
