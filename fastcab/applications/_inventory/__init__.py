"""Joint pricing and inventory control with lost, unobserved sales (Section 5.1)."""
