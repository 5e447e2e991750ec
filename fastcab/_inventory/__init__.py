"""Pricing and inventory control (Section 5.1): its oracle, its simulated world and its manager."""
