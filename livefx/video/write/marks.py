"""What a video says of its picture beyond the colour tags: static HDR metadata, an ICC profile, projection, stereo."""

import struct
from fractions import Fraction

from livefx.files.pyav import number
from livefx.video import ebml
from livefx.video.boxes import Mp4Box
from livefx.video.ebml import Element
from livefx.video.read.segment import Segment
from livefx.video.write.containers import Container

STATIC_HDR = {"MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "AMBIENT_VIEWING_ENVIRONMENT"}
_SHAPE_BOXES = {b"sv3d": "SPHERICAL", b"st3d": "STEREO3D", b"vexu": "STEREO3D", b"hfov": ""}
_PROJECTION, _STEREO_MODE = 0x7670, 0x53B8
_WEBM_STEREO_MODES = (1, 2, 3, 11)
_CHROMATICITY_UNIT, _NIT_UNIT = 50000, 10000


class Marks:
    """The marks of `segment` that are still true of the output, in the forms that encoders and `container` take.

    `same_colors` is false once the video is tone-mapped, and `same_shape` once it is turned or set beside another.
    """

    def __init__(
        self, segment: Segment, container: Container, entry: Mp4Box, *, same_colors: bool, same_shape: bool, piped: bool
    ) -> None:
        """`entry` is the sample entry of the source's video track, if the source is MP4 or QuickTime."""
        self.same_colors, self.same_shape = same_colors, same_shape
        self.boxes: list[Mp4Box] = []
        self.video_elements: list[Element] = []
        self.colour_elements: list[Element] = []
        self.stereo_mode = 0
        """The stereo layout, as Matroska names it."""
        self.kept: set[str] = set()
        """The kinds of side data that these marks preserve."""
        self._display: list[Fraction] = []
        """The x and y of red, green, blue and white, then the least and most nits."""
        self._levels: tuple[int, ...] = ()
        found, described = segment.side_data.first, entry.children or segment.header.mp4
        if same_colors:
            self._read_hdr(found)
        if container.quicktime:
            self._as_boxes(found, described)
        elif container.matroska:
            mode = int.from_bytes(ebml.find(segment.header.matroska, _STEREO_MODE).body)
            if mode and same_shape and (container.muxer != "webm" or mode in _WEBM_STEREO_MODES):
                self.stereo_mode = mode
                self.kept.add("STEREO3D")
            if not piped:
                self._as_elements(found, segment.header.matroska)

    def encoder_parameters(self, encoder: str) -> list[str]:
        """Return the parameters that put static HDR metadata inside the video stream, where televisions read it."""
        display, levels = self._display, ",".join(map(str, self._levels))
        names = {"libx264": ("mastering-display", "cll"), "libx265": ("master-display", "max-cll")}
        if encoder == "libsvtav1":
            names[encoder], values = ("mastering-display", "content-light"), [number(float(each)) for each in display]
        else:
            values = list(map(str, self._whole_numbers()))
        if encoder not in names:
            return []
        self.kept |= {"MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"}
        shape = "G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({9},{8})"
        texts = shape.format(*values) if display else "", levels
        return [f"{name}={text}" for name, text in zip(names[encoder], texts, strict=True) if text]

    def _read_hdr(self, found: dict[str, bytes]) -> None:
        if len(data := found.get("MASTERING_DISPLAY_METADATA", b"")) >= 88:
            parts = struct.unpack_from("=20i", data)
            values = [Fraction(top, bottom or 1) for top, bottom in zip(parts[::2], parts[1::2], strict=True)]
            if all(0 <= each <= 1 for each in values[:8]) and 0 <= values[8] < values[9] <= 10000:
                self._display = values
        if len(data := found.get("CONTENT_LIGHT_LEVEL", b"")) >= 8:
            self._levels = tuple(min(level, 65535) for level in struct.unpack_from("=2I", data))

    def _whole_numbers(self) -> list[int]:
        return [round(each * (_CHROMATICITY_UNIT if n < 8 else _NIT_UNIT)) for n, each in enumerate(self._display)]

    def _as_boxes(self, found: dict[str, bytes], described: list[Mp4Box]) -> None:
        def add(box: Mp4Box, *kinds: str) -> None:
            self.boxes.append(box)
            self.kept.update(kinds)

        second_eye = any(box.kind == b"lhvC" for box in described)  # Apple's marks are of a layer that is not read
        for box in described:
            if box.kind in _SHAPE_BOXES and self.same_shape and not second_eye:
                also = ["SPHERICAL"] if box.kind == b"vexu" else []
                add(box, _SHAPE_BOXES[box.kind], *also)
            elif box.kind == b"amve" and self.same_colors:
                add(box, "AMBIENT_VIEWING_ENVIRONMENT")
        if self._display:
            values = self._whole_numbers()
            body = struct.pack(">8H2I", *values[2:6], *values[:2], *values[6:8], values[9], values[8])
            add(Mp4Box(b"mdcv", body), "MASTERING_DISPLAY_METADATA")
        if self._levels:
            add(Mp4Box(b"clli", struct.pack(">2H", *self._levels)), "CONTENT_LIGHT_LEVEL")
        if "ICC_PROFILE" in found and self.same_colors:
            add(Mp4Box(b"colr", b"prof" + found["ICC_PROFILE"]), "ICC_PROFILE")

    def _as_elements(self, found: dict[str, bytes], described: bytes) -> None:
        if self.same_shape and "SPHERICAL" in found and (projection := ebml.find(described, _PROJECTION)).body:
            self.video_elements.append(projection)
            self.kept.add("SPHERICAL")
        if self._display:
            values = *self._display[:8], self._display[9], self._display[8]
            parts = (Element(0x55D1 + n, struct.pack(">d", value)) for n, value in enumerate(values))
            self.colour_elements.append(Element(0x55D0, ebml.joined(parts)))
            self.kept.add("MASTERING_DISPLAY_METADATA")
        if self._levels:
            self.colour_elements += [Element(0x55BC + n, level.to_bytes(2)) for n, level in enumerate(self._levels)]
            self.kept.add("CONTENT_LIGHT_LEVEL")
