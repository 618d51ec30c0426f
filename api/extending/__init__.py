"""Help for plugin authors: a package to start from, and a test of the contract."""

from .contract import Finding, check_plugin
from .scaffold import new_plugin

__all__ = ["Finding", "check_plugin", "new_plugin"]
