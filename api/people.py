"""Checks what is said about a participant, and what earlier runs add to it."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..core.errors import InputError
from ..db.run_folder import RunFolder


def checked_name(what: str, name: object) -> str:
    """A participant's id or a task's name: any printable text, without its outer spaces."""
    text = str(name).strip()
    if not text or len(text) > 200 or not text.isprintable():
        raise InputError(f"the {what} must be 1 to 200 printable characters, got {text!r}")
    return text


def merge_attributes(
    participant: str, given: Mapping[str, Any] | None, earlier: Iterable[RunFolder]
) -> tuple[dict[str, str], list[str]]:
    """The participant's attributes with the given ones on top, and a warning for each change."""
    known: dict[str, str] = {}
    for folder in earlier:
        if folder.manifest["participant"] == participant:
            known |= folder.manifest["attributes"]
    new = {checked_name("attribute", key): str(value) for key, value in (given or {}).items()}
    changes = [
        f"{participant}'s {key} was {known[key]!r} in an earlier run, and is now {value!r}"
        for key, value in new.items()
        if known.get(key, value) != value
    ]
    return known | new, changes
