"""The method "gradient". docs/equations.md states its model."""
