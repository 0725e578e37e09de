"""Fits to measurements: ratings, coefficients and straight lines."""
