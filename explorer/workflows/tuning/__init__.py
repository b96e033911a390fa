"""Score an analysis on a cohort against a reference, and search its settings."""
