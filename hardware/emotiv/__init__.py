"""Emotiv headsets, through the Cortex service of EMOTIV Launcher."""

from .source import Emotiv

__all__ = ["Emotiv"]
