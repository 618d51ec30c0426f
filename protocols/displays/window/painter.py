"""Paints sprites and meshes in a PsychoPy window.

It calls OpenGL itself: an ``ImageStim`` converts its picture to floats and uploads it in one go,
which takes several frames, and it cannot change a few pixels as the sketchpad must.
"""

import ctypes
import weakref
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from pyglet import gl

from ...drawing.items import Bitmap, Mesh, Sprite

#: Bytes copied to the graphics card in one frame, for steps that are not yet due.
_BYTES_A_FRAME = 400_000


class Painter:
    """Owns the textures. Use it on the window's thread."""

    def __init__(self, pixels: tuple[int, int]) -> None:
        self._width, self._height = pixels
        self._textures: weakref.WeakKeyDictionary[Bitmap, int] = weakref.WeakKeyDictionary()
        #: Textures whose bitmaps have gone, which may happen on any thread.
        self._unused: list[int] = []

    def load_some(self, items: Iterable[Any]) -> bool:
        """Copy a frame's share of what the items need; return whether that was all."""
        budget = _BYTES_A_FRAME
        for item in items:
            if isinstance(item, Sprite) and item.bitmap.dirty:
                if budget <= 0:
                    return False
                # A texture has a cost of its own, however small it is.
                budget -= 50_000 + self._copy(item.bitmap, budget)
                if item.bitmap.dirty:
                    return False
        return True

    def paint(self, items: list[Any]) -> None:
        """Draw into the back buffer."""
        while self._unused:
            gl.glDeleteTextures(1, gl.GLuint(self._unused.pop()))
        for own, run in groupby(items, key=lambda item: isinstance(item, Sprite | Mesh)):
            if own:
                self._paint_own(run)
            else:
                for item in run:
                    item.draw()

    def _paint_own(self, items: Iterable[Sprite | Mesh]) -> None:
        gl.glPushAttrib(
            gl.GL_ENABLE_BIT | gl.GL_DEPTH_BUFFER_BIT | gl.GL_SCISSOR_BIT | gl.GL_LINE_BIT
        )
        gl.glUseProgram(0)
        gl.glActiveTexture(gl.GL_TEXTURE0)
        for mode in (gl.GL_MODELVIEW, gl.GL_PROJECTION):
            gl.glMatrixMode(mode)
            gl.glPushMatrix()
            gl.glLoadIdentity()
        gl.glOrtho(0, self._width, self._height, 0, -1.001, 1.001)
        gl.glEnable(gl.GL_BLEND)
        gl.glDisable(gl.GL_CULL_FACE)
        gl.glDisable(gl.GL_DEPTH_TEST)
        has_depth = False
        for item in items:
            if isinstance(item, Sprite):
                self._sprite(item)
                continue
            if item.solid and not has_depth:
                has_depth = True
                gl.glDepthMask(True)
                gl.glClear(gl.GL_DEPTH_BUFFER_BIT)
                gl.glDepthFunc(gl.GL_LEQUAL)
            self._mesh(item, has_depth)
        if has_depth:  # PsychoPy tests against the depth buffer, but never clears it.
            gl.glDepthMask(True)
            gl.glClear(gl.GL_DEPTH_BUFFER_BIT)
        gl.glBindTexture(gl.GL_TEXTURE_2D, 0)
        for mode in (gl.GL_PROJECTION, gl.GL_MODELVIEW):
            gl.glMatrixMode(mode)
            gl.glPopMatrix()
        gl.glPopAttrib()

    def _sprite(self, sprite: Sprite) -> None:
        bitmap, left, top = sprite.bitmap, sprite.left, sprite.top
        if bitmap.dirty:
            self._copy(bitmap, bitmap.pixels.nbytes)
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._textures[bitmap])
        gl.glColor4f(1, 1, 1, 1)
        gl.glBegin(gl.GL_QUADS)
        for u, v in ((0, 0), (1, 0), (1, 1), (0, 1)):
            gl.glTexCoord2i(u, v)
            gl.glVertex2i(left + u * bitmap.width, top + v * bitmap.height)
        gl.glEnd()

    def _mesh(self, mesh: Mesh, with_depth: bool) -> None:
        gl.glDisable(gl.GL_TEXTURE_2D)
        if with_depth:
            gl.glEnable(gl.GL_DEPTH_TEST)
            gl.glDepthMask(mesh.solid)
        if mesh.clip:
            left, top, right, bottom = mesh.clip
            gl.glEnable(gl.GL_SCISSOR_TEST)
            gl.glScissor(left, self._height - bottom, right - left, bottom - top)
        if mesh.lines:
            gl.glEnable(gl.GL_LINE_SMOOTH)
            gl.glLineWidth(max(1.0, self._height / 600))
        # Smoothed triangles would show their seams.
        gl.glDisable(gl.GL_POLYGON_SMOOTH)
        gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
        gl.glEnableClientState(gl.GL_COLOR_ARRAY)
        gl.glVertexPointer(3, gl.GL_FLOAT, 0, mesh.vertices.ctypes.data)
        gl.glColorPointer(4, gl.GL_FLOAT, 0, mesh.colours.ctypes.data)
        gl.glDrawArrays(gl.GL_LINES if mesh.lines else gl.GL_TRIANGLES, 0, len(mesh.vertices))
        gl.glDisableClientState(gl.GL_COLOR_ARRAY)
        gl.glDisableClientState(gl.GL_VERTEX_ARRAY)
        gl.glDisable(gl.GL_DEPTH_TEST)
        gl.glDisable(gl.GL_SCISSOR_TEST)

    def _copy(self, bitmap: Bitmap, most: int) -> int:
        """Copy the first rows of what changed, about ``most`` bytes; return how many it was."""
        left, top, right, bottom = bitmap.dirty or (0, 0, 1, 0)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._textures.get(bitmap) or self._new_texture(bitmap))
        stop = min(bottom, top + 1 + most // (4 * (right - left)))
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, bitmap.width)
        first = bitmap.pixels.ctypes.data + 4 * (top * bitmap.width + left)
        area = left, top, right - left, stop - top
        gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, *area, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, first)
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, 0)
        gl.glBindTexture(gl.GL_TEXTURE_2D, 0)
        bitmap.dirty = (left, stop, right, bottom) if stop < bottom else None
        return 4 * (right - left) * (stop - top)

    def _new_texture(self, bitmap: Bitmap) -> int:
        name = gl.GLuint()
        gl.glGenTextures(1, ctypes.byref(name))
        gl.glBindTexture(gl.GL_TEXTURE_2D, name)
        for setting in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, setting, gl.GL_NEAREST)
        shape = gl.GL_RGBA8, bitmap.width, bitmap.height
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, *shape, 0, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, None)
        self._textures[bitmap] = name.value
        weakref.finalize(bitmap, self._unused.append, name.value)
        return int(name.value)
