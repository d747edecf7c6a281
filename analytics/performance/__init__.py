"""What the records say about how well the plant works."""
