"""Solvers of models. They know nothing of automata."""
