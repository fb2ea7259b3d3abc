"""Running rules on a torus. Imports no engine, so it can judge an engine."""
