"""The errors that users see, and the wording they share."""

import difflib
from collections.abc import Iterable


class EegrigError(Exception):
    """A failure whose message is complete without a traceback. Commands exit with 1."""


class InputError(EegrigError, ValueError):
    """Something the user gave is wrong. Commands exit with 2."""


class EegrigWarning(UserWarning):
    """A result was produced, but needs care."""


def suggest(given: str, valid: Iterable[str], most: int = 24) -> str:
    """Say which valid name is nearest to ``given``, and list the choices."""
    names = list(dict.fromkeys(valid))
    if not names:
        return "There is none to choose from."
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(given.casefold(), folded, n=1, cutoff=0.6)
    listed = ", ".join(names[:most])
    if len(names) > most:
        listed += f" and {len(names) - most} more"
    hint = f"Did you mean {folded[near[0]]!r}? " if near else ""
    return f"{hint}Choose from: {listed}."


def unknown(what: str, given: str, valid: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the valid ones."""
    return InputError(f"unknown {what} {given!r}. {suggest(given, valid)}")


def describe(error: BaseException) -> str:
    """Word any exception for a user: ours as they are, others with their type."""
    if isinstance(error, EegrigError):
        return str(error)
    if isinstance(error, OSError) and error.strerror and error.filename and not error.filename2:
        return f"{error.strerror}: {error.filename}"
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
