"""Pictures and playable pieces of a sound of any length."""
