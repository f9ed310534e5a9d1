"""What is trusted about a plan: the proofs of its claim, and its certificate."""
