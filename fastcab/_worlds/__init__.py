"""What all simulated problems share: their base classes, their noise and the search for an optimum."""
