"""A decision diagram over a model's outputs: exact counts, uniform samples and streaming."""
