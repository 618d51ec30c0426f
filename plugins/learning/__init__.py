"""Selectors and classifiers."""
