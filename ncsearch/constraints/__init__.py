"""Pure functions that state conservation, R1/R2 and properties as one kind of model."""
