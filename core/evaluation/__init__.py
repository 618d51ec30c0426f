"""Scores models so that nothing learns from its test data."""
