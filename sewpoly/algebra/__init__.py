"""Half-angle polynomial systems and their eliminants."""
