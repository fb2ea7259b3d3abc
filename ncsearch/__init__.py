"""Count, sample, refute and watch number-conserving binary cellular automata."""
