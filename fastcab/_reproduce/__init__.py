"""The experiments of the paper's Section 6, and what they say of its claims."""
