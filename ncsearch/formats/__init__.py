"""Reading and writing rules and grids."""
