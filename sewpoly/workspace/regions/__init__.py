"""Proved regions of offsets: `paving` makes one, and `answer` is what it says."""
