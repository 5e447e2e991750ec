"""Algorithms 3 and 4 under the practical preset. docs/paper.md lists what that changes."""
