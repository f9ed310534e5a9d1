"""The collision shapes in a description, and the links that may touch."""
