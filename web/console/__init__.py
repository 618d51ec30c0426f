"""The live console: a page on loopback that follows a run or a replay."""

from .server import Monitor

__all__ = ["Monitor"]
