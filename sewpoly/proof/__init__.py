"""The prover: a box around each solution, and exclusion of all the rest."""
