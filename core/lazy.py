"""Imports that wait until they are needed."""

import importlib
from collections.abc import Callable
from typing import Any

from .errors import InputError


def lazy_exports(
    package: str, modules: dict[str, list[str]]
) -> tuple[Callable[[str], Any], list[str]]:
    """Return a package's ``__getattr__`` and ``__all__``, given the names in each module."""
    homes = {name: module for module, names in modules.items() for name in names}

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(homes[name], package), name)

    return load, sorted(homes)


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"{purpose} needs the package {error.name or module!r}. Install the extra:"
            f' pip install ".[{extra}]" in your eegrig folder.'
        ) from error
