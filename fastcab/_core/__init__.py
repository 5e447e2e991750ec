"""Checks input, maps units, and keeps the budget and the record."""
