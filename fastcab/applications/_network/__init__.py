"""Network revenue management (Section 5.2)."""
