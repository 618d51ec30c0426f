"""Buttons, and the frame that the sketchpad and the modeller share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..drawing.items import Sprite
from ..drawing.stage import ACCENT, Stage
from ..drawing.view import Input, View

if TYPE_CHECKING:
    from ..steps.tasks import Cad, Sketchpad

#: Centre x, centre y, width and height.
Rectangle = tuple[float, float, float, float]


def inside(rectangle: Rectangle, event: Input) -> bool:
    x, y, width, height = rectangle
    return abs(event.x - x) <= width / 2 and abs(event.y - y) <= height / 2


def clicked(event: Input) -> bool:
    return event.kind == "press" and event.name == "mouse_left"


class Button:
    """Text or a patch of colour to click, which is lit or not."""

    def __init__(
        self,
        stage: Stage,
        area: Rectangle,
        text: str = "",
        *,
        swatch: str | None = None,
        size: float = 0.028,
        radius: float = 0.012,
    ) -> None:
        self.area = x, y, width, height = area
        self._looks: list[list[Sprite]] = []
        for fill, ink in ((stage.shade(0.17), stage.foreground), (ACCENT, "#ffffff")):
            if swatch:
                fill = stage.foreground if fill == ACCENT else stage.shade(0.25)
                face = stage.box(x, y, width - 0.012, height - 0.012, swatch, radius * 0.6)
            else:
                room = {"width": width - min(0.04, width / 8), "height": height * 0.9}
                face = stage.text(
                    text, x, y, size=size, colour=ink, width=room["width"], height=room["height"]
                )
            self._looks.append([stage.box(*area, fill, radius), face])

    def items(self, lit: bool = False) -> list[Sprite]:
        return self._looks[lit]

    @property
    def sprites(self) -> list[Sprite]:
        """Of both its looks."""
        return self._looks[0] + self._looks[1]


class Workbench(View):
    """The task along the top, columns of buttons at the sides, and room to work between them."""

    pointer = True
    takes_late_input = False
    TOP, BOTTOM, COLUMN, MARGIN = 0.37, -0.47, 0.18, 0.025

    def __init__(self, stage: Stage, step: Sketchpad | Cad) -> None:
        super().__init__()
        self.stage, self._words = stage, step.words
        #: The x of the right column; the left one mirrors it.
        self.side = stage.width / 2 - self.MARGIN - self.COLUMN / 2
        self._task = stage.text(step.task, 0, 0.435, size=0.032, height=0.11)
        self._buttons: list[tuple[Button, Callable[[float], object], Callable[[], bool]]] = []
        done = (self.side, self.BOTTOM + 0.04, self.COLUMN, 0.08)
        self.add(done, "Done", lambda time: self.cue.end(time), lambda: True)

    def word(self, english: str) -> str:
        return self._words.get(english, english)

    def add(
        self,
        area: Rectangle,
        text: str,
        action: Callable[[float], object],
        lit: Callable[[], bool] = lambda: False,
        swatch: str | None = None,
    ) -> None:
        """Add a button, whose ``action`` gets the time of the click."""
        button = Button(self.stage, area, self.word(text), swatch=swatch, size=0.026)
        self._buttons.append((button, action, lit))
        self.spare += button.sprites

    def frame(self) -> list[Sprite]:
        """The task and the buttons, as they are now."""
        return [self._task, *(s for button, _, lit in self._buttons for s in button.items(lit()))]

    def took(self, event: Input) -> bool:
        """Act on a key, or on a click on a button; return whether it was either."""
        if event.kind == "key":
            self.cue.respond(event.name, event.time)
            return True
        for button, action, _ in self._buttons if clicked(event) else ():
            if inside(button.area, event):
                action(event.time)
                self.changed = True
                return True
        return False
