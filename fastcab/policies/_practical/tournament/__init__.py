"""Algorithm 3 with measured constants, and cells that are refined as it goes."""
