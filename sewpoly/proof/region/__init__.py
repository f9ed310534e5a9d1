"""Proofs about a whole cell of offsets: a goal is met at every one, or at none."""

from sewpoly.proof.budget import Budget

REGION_BUDGET = Budget(seconds=600.0, megabytes=1000.0)  # by default, for a whole paving
