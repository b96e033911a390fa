"""Trace files as blocks of named channels, in the file's own units."""
