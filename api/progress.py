"""How long work says where it is."""

from collections.abc import Callable

#: ``progress(what, done, total)``; ``total`` is None if it is not known.
Progress = Callable[[str, float, float | None], object]


def silent(what: str, done: float, total: float | None) -> None:
    """Report no progress."""
