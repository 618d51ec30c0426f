"""Turns a model into meshes, seen through an orthographic camera."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ..drawing.items import Mesh, Region, rgb
from .model import Part

#: The floor reaches this far from the origin, in metres.
FLOOR = 2.0
BACKDROP = "#20242b"
_SIDES, _BOARDS = 32, 6
_DEPTH, _LINE_LIFT = 16.0, 0.012
#: In the camera's frame: from above its left shoulder.
_LIGHT = np.array([-0.42, 0.66, 0.62], np.float32)
#: How much of a material's look is grain, gloss and reflected bands, and its opacity.
_FINISH = {
    "plastic": (0.0, 0.12, 0.0, 1.0),
    "wood": (0.3, 0.0, 0.0, 1.0),
    "metal": (0.0, 0.5, 0.3, 1.0),
    "glass": (0.0, 0.5, 0.08, 0.3),
}


@dataclass(frozen=True)
class Camera:
    """Looks at a point above the origin, from ``azimuth`` and ``elevation`` degrees."""

    region: Region
    azimuth: float = 30.0
    elevation: float = 25.0
    zoom: float = 1.0

    @cached_property
    def axes(self) -> Any:
        """Columns: right, up, and towards the viewer."""
        turn, tilt = math.radians(self.azimuth), math.radians(self.elevation)
        ca, sa, ce, se = math.cos(turn), math.sin(turn), math.cos(tilt), math.sin(tilt)
        return np.array([[ca, -sa * se, sa * ce], [sa, ca * se, -ca * ce], [0, ce, se]], np.float32)

    @cached_property
    def matrix(self) -> Any:
        """From a step in metres to one in pixels (right and down) and nearness."""
        left, top, right, bottom = self.region
        scale = self.zoom * min((bottom - top) / 3.6, (right - left) / 4.6)
        return self.axes * np.array([scale, -scale, 1 / _DEPTH], np.float32)

    @cached_property
    def _origin(self) -> Any:
        left, top, right, bottom = self.region
        centre = np.array([(left + right) / 2, (top + bottom) / 2, 0], np.float32)
        return centre - 0.45 * self.matrix[2]

    def project(self, points: Any) -> Any:
        """``(n, 3)`` metres as pixels and nearness."""
        return np.asarray(points, np.float32) @ self.matrix + self._origin


class _Solid(NamedTuple):
    """Triangles' vertices, with a normal and a grain each; and the ends of its edges."""

    points: Any
    normals: Any
    grain: Any
    edges: Any


def _from_quads(quads: list[Any], edges: list[Any]) -> _Solid:
    """Each quad is four corners, a normal for each, and the number of its board."""
    order = [0, 1, 2, 0, 2, 3]
    points = [corners[i] for corners, _, _ in quads for i in order]
    normals = [normals[i] for _, normals, _ in quads for i in order]
    # Irregular from board to board, and shaded across each.
    grain = [0.7 * math.sin(2.4 * n * n) + 0.3 * (i in (1, 2)) for _, _, n in quads for i in order]
    return _Solid(*(np.array(part, np.float32) for part in (points, normals, grain, edges)))


@cache
def _box() -> _Solid:
    quads, edges = [], []
    for axis, side in product(range(3), (-0.5, 0.5)):
        across, along = [(2, 1), (2, 0), (1, 0)][axis]
        normal, u, v = np.eye(3)[[axis, across, along]]
        for board, (a, b) in enumerate(pairwise(np.linspace(-0.5, 0.5, _BOARDS + 1))):
            spots = (a, -0.5), (b, -0.5), (b, 0.5), (a, 0.5)
            corners = [side * normal + s * u + t * v for s, t in spots]
            quads.append((corners, [2 * side * normal] * 4, board))
        edges += [end * normal + side * u + t * v for t in (-0.5, 0.5) for end in (-0.5, 0.5)]
    return _from_quads(quads, edges)


@cache
def _cylinder() -> _Solid:
    angles = np.linspace(0, math.tau, _SIDES + 1)
    rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) / 2
    up, mirror = np.array([0, 0, 0.5]), np.array([1, -1, 1])
    quads, edges = [], []
    for board, (a, b) in enumerate(pairwise(rim)):
        quads.append(([a - up, b - up, b + up, a + up], [2 * a, 2 * b, 2 * b, 2 * a], board))
        edges += [a - up, b - up, a + up, b + up]
        for end in (-up, up) if board < _SIDES // 2 else ():
            corners = [a + end, b + end, b * mirror + end, a * mirror + end]
            quads.append((corners, [2 * end] * 4, board))
    return _from_quads(quads, edges)


@lru_cache(maxsize=256)
def _placed(part: Part) -> tuple[_Solid, Any, Any]:
    """A part in the world, with its vertices' colours and their gloss and banding."""
    unit = _box() if part.shape == "box" else _cylinder()
    size = np.array(part.size, np.float32)
    centre = np.array(part.position, np.float32) + np.array([0, 0, size[2] / 2], np.float32)
    grain, gloss, bands, opacity = _FINISH[part.material]
    colours = np.empty((len(unit.points), 4), np.float32)
    colours[:, :3] = np.outer(1 + grain * (unit.grain - 1) / 2, rgb(part.colour)) / 255
    colours[:, 3] = opacity
    solid = unit._replace(points=unit.points * size + centre, edges=unit.edges * size + centre)
    return solid, colours, (gloss, bands)


@lru_cache(maxsize=256)
def _seen(part: Part, camera: Camera) -> tuple[Any, Any, Any]:
    """A part's triangles in pixels, their lit colours, and its edges."""
    solid, colours, (gloss, bands) = _placed(part)
    facing = solid.normals @ (camera.axes @ _LIGHT)
    light, shine = 0.62 + 0.42 * facing, gloss * np.maximum(facing, 0) ** 8
    points = camera.project(solid.points)
    if bands:
        across = (solid.points - np.array(part.position, np.float32)) @ camera.axes[:, 0]
        light += bands * np.sin(7 * facing + across * (3 / max(part.size[:2])))
    lit = colours.copy()
    lit[:, :3] = np.minimum(colours[:, :3] * light[:, None] + shine[:, None], 1)
    edges = camera.project(solid.edges)
    edges[:, 2] += _LINE_LIFT / _DEPTH
    return points, lit, edges


def _lines(ends: Any, colour: tuple[float, ...], camera: Camera) -> Mesh:
    return Mesh(ends, np.full((len(ends), 4), colour, np.float32), True, False, camera.region)


@lru_cache(maxsize=4)
def _floor(camera: Camera) -> Mesh:
    marks = np.linspace(-FLOOR, FLOOR, 9)
    ends = np.zeros((2, len(marks), 2, 3), np.float32)
    ends[0, :, :, 0] = ends[1, :, :, 1] = marks[:, None]
    ends[0, :, :, 1] = ends[1, :, :, 0] = -FLOOR, FLOOR
    return _lines(camera.project(ends.reshape(-1, 3)), (1, 1, 1, 0.18), camera)


def meshes(parts: Iterable[Part], camera: Camera, selected: int | None = None) -> list[Mesh]:
    """The floor, then the parts with their edges; glass last, as it must show what is behind."""
    found, outline = [_floor(camera)], []
    parts = list(parts)
    for solid, edge in ((True, (0, 0, 0, 0.45)), (False, (1, 1, 1, 0.5))):
        seen = [_seen(part, camera) for part in parts if (part.material != "glass") == solid]
        if seen:
            points, colours, edges = map(np.concatenate, zip(*seen, strict=True))
            found += [
                Mesh(points, colours, False, solid, camera.region),
                _lines(edges, edge, camera),
            ]
    for part in parts:
        if part.part == selected:
            outline.append(_lines(_seen(part, camera)[2], (1, 0.72, 0.1, 1), camera))
    return found + outline


def part_at(parts: Iterable[Part], camera: Camera, x: float, y: float) -> int | None:
    """The number of the nearest part at a pixel."""
    hits = []
    for part in parts:
        corners = _seen(part, camera)[0].reshape(-1, 3, 3) - np.array([x, y, 0], np.float32)
        after, last = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
        # Each corner's weight is the area between the pixel and the opposite side.
        weights = after[..., 0] * last[..., 1] - after[..., 1] * last[..., 0]
        area = weights.sum(axis=1)
        over = ((weights >= 0).all(axis=1) | (weights <= 0).all(axis=1)) & (np.abs(area) > 1e-3)
        if over.any():
            nearness = (weights * corners[..., 2]).sum(axis=1)[over] / area[over]
            hits.append((float(nearness.max()), part.part))
    return max(hits)[1] if hits else None
