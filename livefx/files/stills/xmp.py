"""XMP, the XML in which photographs keep their rating, keywords, caption and copyright.

A packet is edited in place, so that properties which livefx does not know stay as they are.
"""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import cast
from xml.dom import XMLNS_NAMESPACE, minidom
from xml.dom.minidom import Attr, Element
from xml.parsers.expat import ExpatError

NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpNote": "http://ns.adobe.com/xmp/note/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "exifEX": "http://cipa.jp/exif/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
    "HDRGainMap": "http://ns.apple.com/HDRGainMap/1.0/",
    "Container": "http://ns.google.com/photos/1.0/container/",
    "GCamera": "http://ns.google.com/photos/1.0/camera/",
    "GDepth": "http://ns.google.com/photos/1.0/depthmap/",
    "GImage": "http://ns.google.com/photos/1.0/image/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
}
_PREFIXES = {address: prefix for prefix, address in NAMESPACES.items()}
_RDF = NAMESPACES["rdf"]
_EMPTY = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF}"/></x:xmpmeta>'.encode()
_BEGIN = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'.encode()
_END = b'<?xpacket end="w"?>'
_TAG = re.compile(r"<[^!?][^>]*>")
_ESCAPED_BREAKS = str.maketrans({"\t": "&#9;", "\n": "&#10;", "\r": "&#13;"})
_MOST_DEPTH = 100  # Real packets nest about a dozen elements. Far more would exhaust Python's stack.

Property = Attr | Element
"""One XMP property, which may be written as an element or as an attribute."""


class Packet:
    """An XMP packet. Properties are named with their usual prefix, as in `dc:subject`, whichever the packet uses."""

    def __init__(self, data: bytes | None = None) -> None:
        """Parse a packet, or make an empty one if there is no data. Raises `ValueError` if the data is damaged."""
        data = data or _EMPTY
        data = data[: data.rfind(b">") + 1] if b"\0" not in data[:4] else data  # Writers pad UTF-8 with zeros.
        if b"<!DOCTYPE" in data.replace(b"\0", b""):  # XMP forbids it, and its entities could fill the memory.
            raise ValueError("it has a document type")
        try:
            self._document = minidom.parseString(data)
        except (ExpatError, LookupError) as error:
            raise ValueError(str(error)) from error
        self._root = cast(Element, self._document.documentElement)
        _check_depth(self._root)
        if not (found := self._document.getElementsByTagNameNS(_RDF, "RDF")):
            found = [self._root.appendChild(self._new("rdf:RDF"))]  # type: ignore[assignment]
        self._rdf = found[0]

    def __bytes__(self) -> bytes:
        return _BEGIN + self._xml() + _END

    def find(self, *patterns: str) -> list[Property]:
        """Return the picture's own properties with these names. A name may end in `*`."""
        return [each for each in self._properties() if _matches(each, patterns)]

    def find_nested(self, pattern: str) -> list[Property]:
        """Return the properties with this name at any depth, such as the fields of each face's region."""
        return [each for element in self._rdf.getElementsByTagName("*") for each in fields(element, pattern)]

    def remove(self, *patterns: str) -> bool:
        """Remove the properties with these names, and return whether there were any."""
        found = self.find(*patterns)
        for each in found:
            detach(each)
        return bool(found)

    def correct(self, name: str, value: object) -> None:
        """Change a simple property, if the packet has it."""
        for each in self.find(name):
            set_text(each, str(value))

    def add(self, name: str, values: Sequence[str], array: str | None = None) -> None:
        """Add a property, unless the packet has it. `array` is Bag, Seq or Alt, or `None` for a simple value."""
        if self.find(name):
            return
        element = self._description().appendChild(self._new(name))
        if array is None:
            set_text(element, values[0])
            return
        items = element.appendChild(self._new(f"rdf:{array}"))
        for value in values[:1] if array == "Alt" else values:
            item = items.appendChild(self._document.createElementNS(_RDF, "rdf:li"))
            set_text(item, value)
            if array == "Alt":
                item.setAttribute("xml:lang", "x-default")

    def merge(self, other: "Packet") -> None:
        """Move all of another packet's properties here."""
        for description in other._descriptions():
            copy = self._rdf.appendChild(self._document.importNode(description, True))
            for ancestor in (other._rdf, other._root):
                for name, address in ancestor.attributes.items():
                    if name.startswith("xmlns") and not copy.hasAttribute(name):
                        copy.setAttribute(name, address)

    def split(self, room: int) -> tuple[bytes, bytes]:
        """Divide the packet as JPEG's extended XMP does: at most `room` bytes, and a second part with the largest
        properties. The first part names the second by its digest. Afterwards this packet holds only the first.
        """
        if len(whole := bytes(self)) <= room:
            return whole, b""
        extension = Packet(whole)
        pairs = sorted(zip(self._properties(), extension._properties(), strict=True), key=lambda pair: _size(pair[0]))
        self.add("xmpNote:HasExtendedXMP", ["0" * 32])
        excess = len(bytes(self)) - room
        for own, copy in reversed(pairs):
            if excess > 0:
                excess -= _size(own)
                detach(own)
            else:
                detach(copy)
        if excess > 0:  # Padding or comments alone fill the room.
            return _pointing_to(Packet(), Packet(whole)._xml())
        return _pointing_to(self, extension._xml())

    def _xml(self) -> bytes:
        """Serialise the packet, and escape line breaks in attributes, which older Pythons leave to become spaces."""
        return _TAG.sub(lambda tag: tag[0].translate(_ESCAPED_BREAKS), self._root.toxml()).encode()

    def _descriptions(self) -> list[Element]:
        return [child for child in self._rdf.childNodes if isinstance(child, Element)]

    def _properties(self) -> list[Property]:
        return [each for description in self._descriptions() for each in fields(description, "*")]

    def _description(self) -> Element:
        if not self._descriptions():
            self._rdf.appendChild(self._new("rdf:Description")).setAttributeNS(_RDF, "rdf:about", "")
        return self._descriptions()[0]

    def _new(self, name: str) -> Element:
        prefix = name.partition(":")[0]
        element = self._document.createElementNS(NAMESPACES[prefix], name)
        element.setAttributeNS(XMLNS_NAMESPACE, f"xmlns:{prefix}", NAMESPACES[prefix])
        return element


def digest_of(extension: bytes) -> bytes:
    """Return the name by which a JPEG's main packet refers to its extended part."""
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def _pointing_to(main: Packet, extension: bytes) -> tuple[bytes, bytes]:
    main.add("xmpNote:HasExtendedXMP", [""])
    main.correct("xmpNote:HasExtendedXMP", digest_of(extension).decode())
    return bytes(main), extension


def fields(element: Element, pattern: str) -> Iterator[Property]:
    """Yield the attributes and children of an element that are properties with this name."""
    for each in [*element.attributes.values(), *element.childNodes]:
        is_property = isinstance(each, Attr | Element) and each.namespaceURI not in (None, XMLNS_NAMESPACE, _RDF)
        if is_property and _matches(cast(Property, each), [pattern]):
            yield cast(Property, each)


def owner_of(each: Property) -> Element:
    return cast(Element, each.ownerElement if isinstance(each, Attr) else each.parentNode)


def text_of(each: Property) -> str:
    if isinstance(each, Attr):
        return each.value
    return "".join(child.data for child in each.childNodes if isinstance(child, minidom.Text)).strip()


def set_text(each: Property, text: str) -> None:
    if isinstance(each, Attr):
        each.value = text
        return
    del each.childNodes[:]
    legal = "".join(letter for letter in text if letter in "\t\n\r" or (letter >= " " and letter not in "\ufffe\uffff"))
    each.appendChild(cast(minidom.Document, each.ownerDocument).createTextNode(legal))


def change_number(each: Property, change: Callable[[float], float]) -> None:
    """Apply `change` to a property's value, unless that is not a number."""
    with suppress(ValueError, OverflowError):
        set_text(each, str(round(change(float(text_of(each))))))


def detach(each: Property) -> None:
    if isinstance(each, Attr):
        owner_of(each).removeAttributeNode(each)
    else:
        owner_of(each).removeChild(each)


def _matches(each: Property, patterns: Sequence[str]) -> bool:
    name = f"{_PREFIXES.get(each.namespaceURI or '', '')}:{each.localName}"
    return any(name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern for pattern in patterns)


def _size(each: Property) -> int:
    """Return the least number of bytes that removing the property saves."""
    return len((each.name + each.value if isinstance(each, Attr) else each.toxml()).encode())


def _check_depth(root: Element) -> None:
    level = [root]
    for _ in range(_MOST_DEPTH):
        level = [child for element in level for child in element.childNodes if isinstance(child, Element)]
    if level:
        raise ValueError("it is nested too deeply")
