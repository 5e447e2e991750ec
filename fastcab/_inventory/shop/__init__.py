"""The manager of a real shop."""
