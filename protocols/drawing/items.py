"""The two things that are painted. Positions are pixels from the screen's top left."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Left, top, right and bottom.
Region = tuple[int, int, int, int]


def rgb(colour: str) -> tuple[int, int, int]:
    """The parts of ``#rrggbb``."""
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


class Bitmap:
    """RGBA pixels, ``(rows, columns, 4)``. ``dirty`` is the part that a window has yet to copy."""

    def __init__(self, pixels: Any) -> None:
        self.pixels: NDArray[np.uint8] = np.ascontiguousarray(pixels, dtype=np.uint8)
        self.height: int = self.pixels.shape[0]
        self.width: int = self.pixels.shape[1]
        self.dirty: Region | None = (0, 0, self.width, self.height)

    def touch(self, left: int, top: int, right: int, bottom: int) -> None:
        """Note that these pixels changed."""
        was = self.dirty or (left, top, right, bottom)
        self.dirty = min(left, was[0]), min(top, was[1]), max(right, was[2]), max(bottom, was[3])


@dataclass(frozen=True, eq=False)
class Sprite:
    """A bitmap at a place, pixel for pixel."""

    bitmap: Bitmap
    left: int
    top: int


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, or lines, with a colour at each vertex.

    ``vertices`` is ``(n, 3)``: x, y and nearness from -1 to 1; ``colours`` is ``(n, 4)``, from 0
    to 1; both float32. A ``solid`` mesh hides what is further away in the meshes that
    follow it directly. With a ``transform``, a 4 × 4 matrix row by row, a vertex is first taken
    to ``(x, y, z, 1) @ transform``.
    """

    vertices: NDArray[np.float32]
    colours: NDArray[np.float32]
    lines: bool = False
    solid: bool = False
    clip: Region | None = None
    transform: tuple[float, ...] | None = None

    def in_pixels(self) -> Any:
        """The vertices, transformed."""
        matrix = np.reshape(self.transform or np.eye(4), (4, 4))
        return self.vertices @ matrix[:3, :3] + matrix[3, :3]
