"""Analysing one recording or a cohort, and the tables that come of it."""
