"""Ways to find solutions. None is trusted: the proof checks what they find."""
