"""Network revenue management (Section 5.2): its oracle, its simulated world and its manager."""
