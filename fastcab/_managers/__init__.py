"""What the managers of a shop and of a network share."""
