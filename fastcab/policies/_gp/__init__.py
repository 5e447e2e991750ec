"""The method "gp". docs/equations.md states its model."""
