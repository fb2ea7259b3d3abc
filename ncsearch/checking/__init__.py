"""Solver-free checks of witnesses and proofs."""
