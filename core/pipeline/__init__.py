"""Preprocess, cut into windows, extract features: the same path for live and stored signals."""

from .runner import Pipeline

__all__ = ["Pipeline"]
