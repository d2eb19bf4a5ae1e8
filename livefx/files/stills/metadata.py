"""A photograph's XMP and IPTC, kept true as its pixels change, and the parts of its file that are not kept."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from livefx.errors import Notify
from livefx.files.stills import iptc, xmp
from livefx.files.stills.xmp import Packet

GAIN_MAP, DEPTH_MAP, MOTION = "the HDR gain map", "the depth map", "the motion photo's video"
_log = logging.getLogger(__name__)
_OF_THE_OLD_PIXELS = (
    *("tiff:BitsPerSample", "tiff:Compression", "tiff:PhotometricInterpretation", "tiff:SamplesPerPixel"),
    *("tiff:PlanarConfiguration", "tiff:YCbCr*", "tiff:TransferFunction", "tiff:WhitePoint", "tiff:NativeDigest"),
    *("tiff:PrimaryChromaticities", "tiff:ReferenceBlackWhite", "exif:NativeDigest", "exif:ComponentsConfiguration"),
    *("exif:CompressedBitsPerPixel", "exif:SubjectArea", "exif:SubjectLocation", "exif:Gamma", "exifEX:Gamma"),
    *("exifEX:InteroperabilityIndex", "photoshop:ColorMode", "photoshop:LegacyIPTCDigest", "xmp:Thumbnails"),
    *("xmpNote:HasExtendedXMP", "Container:*", "GImage:*", "GCamera:MotionPhoto*", "GCamera:MicroVideo*"),
)
_ATTACHMENTS = {GAIN_MAP: ("hdrgm:*", "HDRGainMap:*"), DEPTH_MAP: ("GDepth:*",)}
_PANORAMA = "the 360-degree mark"
_PANORAMA_SIZES = (
    ("GPano:CroppedAreaImageWidthPixels", "GPano:FullPanoWidthPixels", "GPano:CroppedAreaLeftPixels"),
    ("GPano:CroppedAreaImageHeightPixels", "GPano:FullPanoHeightPixels", "GPano:CroppedAreaTopPixels"),
)


@dataclass(frozen=True)
class Placement:
    """Where the old picture lies in the new one. Coordinates run from 0 to 1 in both."""

    orientation: int = 1
    """The rotation and mirroring, as EXIF numbers them. They are applied first."""
    left: float = 0.0
    """The picture is squeezed into the part to the right of this, as it is in a side-by-side result."""

    def box(self, x: float, y: float, width: float, height: float) -> tuple[float, float, float, float]:
        """Move a box that is given by its centre and size."""
        if self.orientation >= 5:
            x, y, width, height = y, x, height, width
        if self.orientation in (2, 3, 6, 7):
            x = 1 - x
        if self.orientation in (3, 4, 7, 8):
            y = 1 - y
        return self.left + x * (1 - self.left), y, width * (1 - self.left), height


@dataclass(frozen=True)
class Metadata:
    xmp: bytes = b""
    iptc: bytes = b""
    left_out: tuple[str, ...] = ()
    """The parts of the source that no output keeps, in words for a notice."""

    @classmethod
    def read(
        cls,
        notify: Notify,
        packets: Iterable[bytes | None] = (),
        iptc_block: bytes | None = None,
        left_out: Iterable[str] = (),
        texts: Mapping[str, str] | None = None,
    ) -> "Metadata":
        """Clean what a file holds. `texts` are further Dublin Core properties, for where XMP lacks them."""
        packet, lost = _merged(packets, notify), list(left_out)
        block, damaged = iptc.cleaned(iptc_block or b"")
        if damaged:
            notify("its IPTC block is damaged; what could not be read was left out.")
        for name, text in (texts or {}).items():
            packet = packet or Packet()
            packet.add(name, [text], "Seq" if name == "dc:creator" else "Alt")
        if packet:
            if "1" in map(xmp.text_of, packet.find("GCamera:MotionPhoto", "GCamera:MicroVideo")):
                lost.append(MOTION)
            for name, patterns in _ATTACHMENTS.items():
                if packet.remove(*patterns):
                    lost.append(name)
            packet.remove(*_OF_THE_OLD_PIXELS)
        return cls(bytes(packet) if packet else b"", block, tuple(dict.fromkeys(lost)))

    def moved(self, placement: Placement | None) -> "Metadata":
        """Move the regions of named faces with the pixels. A placement of None means that their new place is
        unknown.
        """
        if not self.xmp or placement == Placement():
            return self
        packet, lost = Packet(self.xmp), [*self.left_out]
        if packet.remove("GPano:*"):
            lost.append(_PANORAMA)
        unplaced = packet.find_nested("Iptc4xmpExt:RegionBoundary")
        if placement:
            _move_regions(packet, placement)
        else:
            unplaced += packet.find_nested("mwg-rs:Area") + packet.find_nested("MPReg:Rectangle")
        for each in unplaced:
            xmp.detach(each)
            lost.append("the outlines of tagged regions")
        return replace(self, xmp=bytes(packet), left_out=tuple(dict.fromkeys(lost)))

    def packet_for(self, size: tuple[int, int], media_type: str) -> Packet:
        """Return the XMP of an upright sRGB picture of this size and format."""
        packet = Packet(self.xmp)
        values = {"tiff:Orientation": 1, "exif:ColorSpace": 1, "photoshop:ICCProfile": "sRGB IEC61966-2.1"}
        values |= {"tiff:ImageWidth": size[0], "exif:PixelXDimension": size[0], "dc:format": media_type}
        values |= {"tiff:ImageLength": size[1], "exif:PixelYDimension": size[1]}
        for name, value in values.items():
            packet.correct(name, value)
        for name, side in zip(("stDim:w", "stDim:h"), size, strict=True):
            for each in packet.find_nested(name):
                if _is_within(each, "AppliedToDimensions"):
                    xmp.set_text(each, str(side))
        for names, side in zip(_PANORAMA_SIZES, size, strict=True):
            _scale_panorama(packet, names, side)
        return packet


def _merged(packets: Iterable[bytes | None], notify: Notify) -> Packet | None:
    merged = None
    for data in filter(None, packets):
        try:
            packet = Packet(data)
        except ValueError as error:
            _log.debug("An XMP packet cannot be read: %s.", error)
            notify("its XMP is damaged, and was left out.")
            continue
        if merged:
            merged.merge(packet)
        else:
            merged = packet
    return merged


def _is_within(field: xmp.Property, structure: str) -> bool:
    """Return whether a field belongs to this structure, whose fields may be wrapped in an rdf:Description."""
    owner = xmp.owner_of(field)
    return structure in (owner.localName, xmp.owner_of(owner).localName)


def _scale_panorama(packet: Packet, names: tuple[str, ...], side: int) -> None:
    """Scale a panorama's measurements to a new `side`. The first of `names` holds the picture's own side."""
    old = next(map(xmp.text_of, packet.find(names[0])), "")
    if old.isdecimal() and old.strip("0"):
        for each in packet.find(*names):
            xmp.change_number(each, lambda pixels: pixels * side / float(old))


def _move_regions(packet: Packet, placement: Placement) -> None:
    """Move face regions. The Metadata Working Group gives one by its centre, and Microsoft by its top left corner."""
    try:
        for area in map(xmp.owner_of, packet.find_nested("stArea:x")):
            parts = [next(xmp.fields(area, f"stArea:{name}"), None) for name in "xywh"]
            moved = placement.box(*(float(xmp.text_of(part)) if part else 0.0 for part in parts))
            for part, value in zip(parts, moved, strict=True):
                if part:
                    xmp.set_text(part, f"{value:.6f}")
        for rectangle in packet.find_nested("MPReg:Rectangle"):
            left, top, width, height = map(float, xmp.text_of(rectangle).split(","))
            x, y, width, height = placement.box(left + width / 2, top + height / 2, width, height)
            xmp.set_text(rectangle, f"{x - width / 2:.6f}, {y - height / 2:.6f}, {width:.6f}, {height:.6f}")
    except ValueError as error:
        _log.debug("A region in XMP cannot be read, so it and later ones are not moved: %s.", error)
