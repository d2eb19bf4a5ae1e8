"""Drawing into the SDL window, with the graphics card, or with the processor where there is no card."""

import ctypes
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from livefx.color.pixels import Array
from livefx.errors import LivefxError
from livefx.studio.geometry import Rect, Size
from livefx.studio.planes import Planes
from livefx.studio.scaling import scale_plane
from livefx.studio.screen import load_sdl, sdl_error

sdl = load_sdl()

_GL_RENDERER = 0x1F01
_EMULATIONS = (b"llvmpipe", b"softpipe", b"swrast", b"software", b"gdi generic")


def made(thing: Any) -> Any:
    """Return the object that an SDL call made, or raise SDL's error if the call returned NULL."""
    if not thing:
        raise LivefxError(f"the window failed: {sdl_error()}. Use --no-window.")
    return thing


def _convert_as(planes: Planes) -> None:
    sdl.SDL_SetYUVConversionMode(getattr(sdl.surface, f"SDL_YUV_CONVERSION_{planes.mode}"))


class Canvas(ABC):
    """A surface to draw on, measured in pixels. Each frame starts with `begin` and ends with `show`."""

    scales: bool
    """Whether the canvas can scale BGRX planes. If not, they must come in the size at which they are shown."""

    def __init__(self, release: Callable[[Any], None]) -> None:
        self._release = release
        self._kept: dict[Hashable, Any] = {}
        self._earlier: dict[Hashable, Any] = {}

    def _keep(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Return the cached texture or surface for `key`, or make one. It is released once a frame goes without it."""
        if key not in self._kept:
            self._kept[key] = self._earlier.pop(key) if key in self._earlier else make()
        return self._kept[key]

    def show(self) -> None:
        self._present()
        self._sweep()

    def _sweep(self) -> None:
        for unused in self._earlier.values():
            self._release(unused)
        self._earlier, self._kept = self._kept, {}

    def forget(self) -> None:
        self._sweep()
        self._sweep()

    def close(self) -> None:
        self.forget()

    @abstractmethod
    def begin(self) -> Size: ...

    @abstractmethod
    def fill(self, place: Rect, color: tuple[int, ...]) -> None: ...

    @abstractmethod
    def picture(self, name: str, planes: Planes, place: Rect, part: Rect, *, mirror: bool) -> None:
        """Draw a picture scaled to `place`, but only the columns that lie within `part`."""

    @abstractmethod
    def sprite(self, key: Hashable, bgra: Array, x: int, y: int) -> None:
        """Blend an image onto the canvas. It is cached under `key`, so one key must always mean the same pixels."""

    @abstractmethod
    def _present(self) -> None: ...


class GpuCanvas(Canvas):
    """Draws with the graphics card, through SDL's renderer."""

    scales = True

    def __init__(self, window: Any) -> None:
        super().__init__(sdl.SDL_DestroyTexture)
        self._renderer = made(sdl.SDL_CreateRenderer(window, -1, sdl.SDL_RENDERER_ACCELERATED))

    @property
    def emulated(self) -> bool:
        """Whether OpenGL is emulated by the processor, which takes about 50 ms a frame."""
        if not sdl.SDL_GL_GetCurrentContext() or not (address := sdl.SDL_GL_GetProcAddress(b"glGetString")):
            return False
        name = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_uint)(address)(_GL_RENDERER) or b""
        return any(word in name.lower() for word in _EMULATIONS)

    def begin(self) -> Size:
        width, height = ctypes.c_int(), ctypes.c_int()
        sdl.SDL_GetRendererOutputSize(self._renderer, width, height)
        return width.value, height.value

    def fill(self, place: Rect, color: tuple[int, ...]) -> None:
        sdl.SDL_SetRenderDrawColor(self._renderer, *color[:3], 255)
        sdl.SDL_RenderFillRect(self._renderer, sdl.SDL_Rect(*place))

    def _texture(self, form: int, size: Size) -> Any:
        return made(sdl.SDL_CreateTexture(self._renderer, form, sdl.SDL_TEXTUREACCESS_STREAMING, *size))

    def picture(self, name: str, planes: Planes, place: Rect, part: Rect, *, mirror: bool) -> None:
        if planes.mode:
            _convert_as(planes)
        form = sdl.SDL_PIXELFORMAT_IYUV if planes.mode else sdl.SDL_PIXELFORMAT_RGB888
        texture = self._keep((name, planes.mode, planes.size), lambda: self._texture(form, planes.size))
        rows = [(each.ctypes.data_as(ctypes.POINTER(ctypes.c_uint8)), each.strides[0]) for each in planes.arrays]
        update = sdl.SDL_UpdateYUVTexture if planes.mode else sdl.SDL_UpdateTexture
        update(texture, None, *(value for pair in rows for value in pair))
        flip = sdl.SDL_FLIP_HORIZONTAL if mirror else sdl.SDL_FLIP_NONE
        sdl.SDL_RenderSetClipRect(self._renderer, sdl.SDL_Rect(*part))
        sdl.SDL_RenderCopyEx(self._renderer, texture, None, sdl.SDL_Rect(*place), 0, None, flip)
        sdl.SDL_RenderSetClipRect(self._renderer, None)

    def sprite(self, key: Hashable, bgra: Array, x: int, y: int) -> None:
        height, width, _ = bgra.shape

        def upload() -> Any:
            texture = self._texture(sdl.SDL_PIXELFORMAT_ARGB8888, (width, height))
            sdl.SDL_SetTextureBlendMode(texture, sdl.SDL_BLENDMODE_BLEND)
            sdl.SDL_UpdateTexture(texture, None, bgra.ctypes.data, 4 * width)
            return texture

        sdl.SDL_RenderCopy(self._renderer, self._keep(key, upload), None, sdl.SDL_Rect(x, y, width, height))

    def _present(self) -> None:
        sdl.SDL_RenderPresent(self._renderer)

    def close(self) -> None:
        super().close()
        sdl.SDL_DestroyRenderer(self._renderer)


class SurfaceCanvas(Canvas):
    """Draws with the processor, straight into the window's memory. SDL's own renderer would make two more copies."""

    scales = False

    def __init__(self, window: Any) -> None:
        super().__init__(sdl.SDL_FreeSurface)
        # Acceleration would go through emulated OpenGL, which is slow. But macOS has no window surface without it.
        sdl.SDL_SetHint(b"SDL_FRAMEBUFFER_ACCELERATION", b"1" if sys.platform == "darwin" else b"0")
        self._window = window
        self._scratch = np.empty(0, np.uint8)
        self.begin()

    def begin(self) -> Size:
        self._surface = made(sdl.SDL_GetWindowSurface(self._window)).contents
        return self._surface.w, self._surface.h

    def fill(self, place: Rect, color: tuple[int, ...]) -> None:
        sdl.SDL_FillRect(self._surface, sdl.SDL_Rect(*place), sdl.SDL_MapRGB(self._surface.format, *color[:3]))

    def picture(self, name: str, planes: Planes, place: Rect, part: Rect, *, mirror: bool) -> None:
        surface, left = self._surface, part.x - place.x
        if not Rect(0, 0, surface.w, surface.h).contains(part):
            return  # SDL_ConvertPixels does not clip
        if planes.mode:
            _convert_as(planes)
            form, pixels, pitch = sdl.SDL_PIXELFORMAT_IYUV, self._i420(planes, place, part, mirror), part.width
        else:
            pixels = (np.ascontiguousarray(planes.arrays[0][:, ::-1]) if mirror else planes.arrays[0])[:, left:]
            form, pitch = sdl.SDL_PIXELFORMAT_RGB888, pixels.strides[0]
        own = surface.format.contents
        start = surface.pixels + part.y * surface.pitch + part.x * own.BytesPerPixel
        sdl.SDL_ConvertPixels(*part.size, form, pixels.ctypes.data, pitch, own.format, start, surface.pitch)

    def _i420(self, planes: Planes, place: Rect, part: Rect, mirror: bool) -> Array:
        if len(self._scratch) < (needed := part.width * part.height * 3 // 2):
            self._scratch = np.empty(needed, np.uint8)
        rest = self._scratch
        for plane, step in zip(planes.arrays, (1, 2, 2), strict=True):
            height, width = part.height // step, part.width // step
            target, rest = rest[: height * width].reshape(height, width), rest[height * width :]
            scale_plane(plane, target, place.width // step, (part.x - place.x) // step, mirror=mirror)
        return self._scratch

    def sprite(self, key: Hashable, bgra: Array, x: int, y: int) -> None:
        height, width, _ = bgra.shape
        facts = bgra.ctypes.data, width, height, 32, 4 * width, sdl.SDL_PIXELFORMAT_ARGB8888
        surface = self._keep(key, lambda: made(sdl.SDL_CreateRGBSurfaceWithFormatFrom(*facts)))
        sdl.SDL_BlitSurface(surface, None, self._surface, sdl.SDL_Rect(x, y, width, height))

    def _present(self) -> None:
        sdl.SDL_UpdateWindowSurface(self._window)
