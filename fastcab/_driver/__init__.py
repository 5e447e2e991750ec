"""Whole runs of a compiled method on a known objective, with no Python between their queries."""
