"""The rules for a plan certificate. See docs/theory/plan.md."""
