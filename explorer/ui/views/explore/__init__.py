"""Explore, and the bench that it shares with Lung function."""
