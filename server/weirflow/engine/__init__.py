"""Selection, ratings, inversion, uncertainty and sizing, on float64 arrays in SI."""
