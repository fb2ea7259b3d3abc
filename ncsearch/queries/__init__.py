"""The questions that users ask, one function for each command."""
