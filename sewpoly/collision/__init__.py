"""Shapes, scenes, and what keeps them apart."""
