"""Offline workspace analysis."""
