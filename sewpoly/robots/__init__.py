"""Built-in arms, as data."""
