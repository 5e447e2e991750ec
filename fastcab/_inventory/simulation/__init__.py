"""The simulated shop, and the earlier methods with which the paper compares its own."""
