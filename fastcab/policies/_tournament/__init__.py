"""The method "tournament": Algorithm 3."""
