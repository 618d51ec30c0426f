"""A step on the screen: what is painted, and what becomes of the participant's input."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ...core.engine import Cue


@dataclass(frozen=True)
class Input:
    """Something that the participant did, at ``time`` on the run's clock.

    A ``key`` is named as in protocols. ``typed`` is a character of the keyboard's own layout, or
    ``return``, ``backspace``, ``left`` or ``right``. ``press`` and ``release`` name a mouse
    button, and ``scroll`` is ``up`` or ``down``. The pointer is at ``x``, ``y``: screen heights
    from the centre, right and up.
    """

    kind: Literal["key", "typed", "press", "release", "move", "scroll"]
    name: str
    time: float
    x: float = 0.0
    y: float = 0.0


class View:
    """One showing of a step. As it is, it stands still and takes the step's ``keys``.

    ``items`` are painted in order: what ``Stage`` makes, or anything with a ``draw()``, such as
    a PsychoPy stimulus. Set ``changed`` to have them painted anew.
    """

    #: Whether the mouse pointer shows.
    pointer = False
    #: Whether the window steps aside for another program.
    hidden = False
    #: Whether input from the step's last instants may still be handled after ``finish``.
    takes_late_input = True
    cue: Cue

    def __init__(self, items: Iterable[Any] = ()) -> None:
        self.items = [item for item in items if item is not None]
        self.changed = True
        #: Sprites that may join ``items`` later, so that they too are loaded in time.
        self.spare: list[Any] = []

    def start(self) -> None:
        """The step is next, and ``cue`` is set."""

    def update(self, now: float) -> None:
        """Called before each frame."""

    def appeared(self, time: float) -> None:
        """The items, as last changed, have just come on the screen."""

    def handle(self, event: Input) -> None:
        """Act on input. ``self.cue.end(time)`` ends the step."""
        if event.kind in ("key", "press"):
            self.cue.respond(event.name, event.time)

    def finish(self) -> None:
        """The step is over, or the run was stopped: store what there is."""
