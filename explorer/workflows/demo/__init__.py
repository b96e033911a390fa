"""The simulated demo study."""
