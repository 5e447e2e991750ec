"""The trust-region Newton search that refines a result where only the end counts."""
