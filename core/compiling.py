"""Turns loops into kernels. Import this module on use: it loads Numba."""

from collections.abc import Collection
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F")


def compiled(function: F, fastmath: Collection[str] = ()) -> F:
    """Compile on first use, to run without the GIL; ``fastmath`` holds LLVM's flags.

    The result is kept on disk if any cache folder is writable.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    options["fastmath"] = set(fastmath) or False
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, njit(**options)(function))
