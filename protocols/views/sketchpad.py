"""The sketchpad."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..drawing.items import Bitmap, rgb
from ..drawing.stage import Stage
from ..drawing.view import Input
from ..sketch import ASPECT, ERASER_WIDTH, INKS, PAPER, PEN_WIDTH, Sketch
from .widgets import Workbench, clicked, inside

if TYPE_CHECKING:
    from ..steps.tasks import Sketchpad


class SketchpadView(Workbench):
    """Ink goes straight into the paper's pixels, so a full page costs no more than an empty one."""

    def __init__(self, stage: Stage, step: Sketchpad) -> None:
        super().__init__(stage, step)
        room = stage.width - self.COLUMN - 3 * self.MARGIN
        height = min(self.TOP - self.BOTTOM, room / ASPECT)
        middle = -(self.COLUMN + self.MARGIN) / 2, (self.TOP + self.BOTTOM) / 2
        self.pad = (*middle, height * ASPECT, height)
        shape = stage.length(height), stage.length(height * ASPECT), 4
        self._paper = Bitmap(np.full(shape, 255, np.uint8))
        self._sheet = stage.place(self._paper, *middle)
        self._ink, self._erasing = INKS[0], False
        self._points: list[tuple[float, float, float]] = []
        x, top, half = self.side, self.TOP - 0.035, self.COLUMN / 4 + 0.002
        for row, (name, erasing) in enumerate((("Pen", False), ("Eraser", True))):
            area = (x, top - 0.085 * row, self.COLUMN, 0.07)
            self.add(area, name, partial(self._take, erasing, None), partial(self._is, erasing))
        for place, ink in enumerate(INKS):
            area = (x + half * (place % 2 * 2 - 1), top - 0.2 - 0.085 * (place // 2), 0.084, 0.075)
            self.add(area, "", partial(self._take, False, ink), partial(self._is, False, ink), ink)
        self.add((x, top - 0.45, self.COLUMN, 0.07), "Clear", self._clear)
        self.items = [self._sheet, *self.frame()]

    def start(self) -> None:
        self._sketch = Sketch(self.cue)

    def _take(self, erasing: bool, ink: str | None, time: float) -> None:
        self._erasing, self._ink = erasing, ink or self._ink

    def _is(self, erasing: bool, ink: str | None = None) -> bool:
        return self._erasing == erasing and ink in (None, self._ink)

    def _clear(self, time: float) -> None:
        self._sketch.clear(time)
        self._paper.pixels[:] = 255
        self._paper.touch(0, 0, self._paper.width, self._paper.height)

    def handle(self, event: Input) -> None:
        if self.cue.ended is not None:
            return
        if clicked(event):
            self._lift()
        if self.took(event):
            self.items = [self._sheet, *self.frame()]
        elif (clicked(event) and inside(self.pad, event)) or (
            self._points and event.kind == "move"
        ):
            x, y, _, height = self.pad
            self._points.append(((event.x - x) / height, (event.y - y) / height, event.time))
            self._trace(self._points[-2:])
        elif event.kind == "release" and event.name == "mouse_left":
            self._lift()

    def _lift(self) -> None:
        if self._points:
            self._sketch.stroke(self._points, PAPER if self._erasing else self._ink)
        self._points = []

    def _trace(self, points: list[tuple[float, float, float]]) -> None:
        """Blend a line with round ends into the paper, by each pixel's distance from it."""
        paper, scale = self._paper, self._paper.height
        ends = [(paper.width / 2 + x * scale, (0.5 - y) * scale) for x, y, _ in points]
        (x0, y0), (x1, y1) = ends[0], ends[-1]
        reach = (ERASER_WIDTH if self._erasing else PEN_WIDTH) * scale / 2 + 0.5
        left, top = max(int(min(x0, x1) - reach), 0), max(int(min(y0, y1) - reach), 0)
        right = min(int(max(x0, x1) + reach) + 1, paper.width)
        bottom = min(int(max(y0, y1) + reach) + 1, paper.height)
        if left >= right or top >= bottom:
            return
        xs = np.arange(left, right, dtype=np.float32) + (0.5 - x0)
        ys = np.arange(top, bottom, dtype=np.float32)[:, None] + (0.5 - y0)
        dx, dy = x1 - x0, y1 - y0
        along = ((xs * dx + ys * dy) / (dx * dx + dy * dy + 1e-6)).clip(0, 1)
        cover = (reach - np.hypot(xs - along * dx, ys - along * dy)).clip(0, 1)
        wet = cover > 0
        patch = paper.pixels[top:bottom, left:right, :3]
        ink = np.array(rgb(PAPER if self._erasing else self._ink), np.float32)
        was = patch[wet]
        patch[wet] = was + (ink - was) * cover[wet][:, None] + 0.5
        paper.touch(left, top, right, bottom)
        self.changed = True

    def finish(self) -> None:
        self._lift()
        self._sketch.store()
