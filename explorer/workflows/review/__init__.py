"""Relabelling: the worklist, patients' details, agreement between raters, and their consensus."""
