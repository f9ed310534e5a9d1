"""Where on the ψ circle the number of solutions may change. docs/sweep.md gives the argument."""
