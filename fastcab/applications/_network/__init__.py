"""The manager of a real network."""
