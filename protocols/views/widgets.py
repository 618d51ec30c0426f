"""Buttons, and the frame that the sketchpad and the modeller share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from ..drawing.items import Bitmap, Sprite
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


def flattened(sprites: list[Sprite], background: str) -> Sprite:
    """Sprites as one, within the first one's bounds, on a background."""
    first = sprites[0]
    image = Image.new("RGBA", (first.bitmap.width, first.bitmap.height), background)
    for sprite in sprites:
        layer = Image.fromarray(sprite.bitmap.pixels)
        image.paste(layer, (sprite.left - first.left, sprite.top - first.top), layer)
    image.putalpha(255)
    return Sprite(Bitmap(np.array(image)), first.left, first.top)


def put(flat: Sprite, onto: Sprite) -> None:
    """Copy one sprite's pixels into another that it lies on."""
    left, top = flat.left - onto.left, flat.top - onto.top
    source = flat.bitmap.pixels[max(-top, 0) :, max(-left, 0) :]
    left, top = max(left, 0), max(top, 0)
    target = onto.bitmap.pixels[top : top + source.shape[0], left : left + source.shape[1]]
    target[:] = source[: target.shape[0], : target.shape[1]]
    onto.bitmap.touch(left, top, left + target.shape[1], top + target.shape[0])


@dataclass
class _Tool:
    area: Rectangle
    looks: list[Sprite]
    action: Callable[[float], object]
    lit: Callable[[], bool]
    shown: bool | None = None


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
        # Each column is one sprite, which is quicker to draw than its many parts.
        self._columns: dict[bool, Sprite] = {}
        self._tools: list[_Tool] = []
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
        looks = [flattened(button.items(state), self.stage.background) for state in (False, True)]
        self._tools.append(_Tool(area, looks, action, lit))

    def column(self, right: bool) -> Sprite:
        if right not in self._columns:
            x, ground = self.side if right else -self.side, self.stage.background
            strip = self.stage.box(x, -0.06, self.COLUMN + self.MARGIN, 0.87, ground)
            self._columns[right] = flattened([strip], ground)
        return self._columns[right]

    def frame(self) -> list[Sprite]:
        """The task and the buttons, brought up to date."""
        for tool in self._tools:
            if (lit := tool.lit()) != tool.shown:
                tool.shown = lit
                put(tool.looks[lit], self.column(tool.area[0] > 0))
        return [self._task, *self._columns.values()]

    def took(self, event: Input) -> bool:
        """Act on a key, or on a click on a button; return whether it was either."""
        if event.kind == "key":
            self.cue.respond(event.name, event.time)
            return True
        for tool in self._tools if clicked(event) else ():
            if inside(tool.area, event):
                tool.action(event.time)
                self.changed = True
                return True
        return False
