"""The closing check against the present setting. docs/equations.md states its rules."""
