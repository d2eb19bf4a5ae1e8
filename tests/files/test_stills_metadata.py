"""A photograph's XMP and IPTC are kept and stay true, as ExifTool reads them, and what is left out is named."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from livefx import LivefxError, Look, convert
from livefx.effects import Lut
from livefx.files.stills import png, read_still
from livefx.files.stills.xmp import NAMESPACES
from tests.video.probe import exiftool

CAPTION = "At the door: é & <秋>"


@pytest.fixture(autouse=True)
def in_own_folder(need, tmp_path, monkeypatch):
    need("exiftool")
    monkeypatch.chdir(tmp_path)


def picture():
    """It is black, but for a white face whose centre is a quarter across and a quarter down."""
    rgb = np.zeros((64, 96, 3), np.uint8)
    rgb[8:24, 16:32] = 255
    return Image.fromarray(rgb)


def packet(attributes="", elements=""):
    names = " ".join(f'xmlns:{prefix}="{address}"' for prefix, address in NAMESPACES.items())
    description = f'<rdf:Description rdf:about="" {attributes}>{elements}</rdf:Description>'
    return f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF {names}>{description}</rdf:RDF></x:xmpmeta>'.encode()


def tag(name, *assignments):
    Path("arguments").write_text("\n".join(assignments), "utf-8")
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-@", "arguments", name], check=True)


def said(source, output, look="none", **options):
    return "\n".join(convert(source, output, look, **options).notices)


def captioned(name, *more):
    picture().save(name)
    iptc = ("-IPTC:CodedCharacterSet=UTF8", "-IPTC:CopyrightNotice=Ann", f"-IPTC:Caption-Abstract={CAPTION}")
    tag(name, "-XMP:Rating=4", "-XMP:Subject=holiday", "-XMP:Subject=Åre", *iptc, *more)


@pytest.mark.parametrize("ending", ["jpg", "tif", "png", "webp", "avif", "heic"])
def test_rating_keywords_caption_and_copyright_go_into_each_format_and_back(ending):
    captioned("in.jpg", "-IPTC:DateCreated=2019:07:24", "-IPTC:TimeCreated=11:25:40+03:00")
    assert not said("in.jpg", f"out.{ending}") + said(f"out.{ending}", "back.jpg")
    for found in (exiftool(f"out.{ending}"), exiftool("back.jpg")):
        assert (found["XMP-xmp:Rating"], found["XMP-dc:Subject"]) == (4, ["holiday", "Åre"])
        assert "ExifTool:Warning" not in found
        if ending in ("jpg", "tif", "png"):
            assert (found["IPTC:Caption-Abstract"], found["IPTC:CopyrightNotice"]) == (CAPTION, "Ann")
        if ending not in ("jpg", "tif"):
            assert (found["XMP-dc:Description"], found["XMP-dc:Rights"]) == (CAPTION, "Ann")
            assert found["XMP-photoshop:DateCreated"] == "2019:07:24 11:25:40+03:00"


@pytest.mark.parametrize("source", ["in.tif", "in.png"])
def test_what_exiftool_wrote_in_other_formats_is_read(source):
    captioned(source)
    assert not said(source, "out.jpg")
    found = exiftool("out.jpg")
    assert (found["XMP-xmp:Rating"], found["IPTC:Caption-Abstract"]) == (4, CAPTION)


def test_a_large_photograph_and_a_sequence_keep_them_too():
    Path("frames").mkdir()
    picture().resize((1800, 1200)).save("large.jpg", xmp=packet('xmp:Rating="3"'))
    picture().save("frames/a.jpg", xmp=packet('xmp:Rating="3"'))
    said("large.jpg", "out.jpg", "auto")
    said("frames", "steady/", sequence=True)
    assert read_still(Path("out.jpg")).metadata == read_still(Path("steady/a.jpg")).metadata
    assert exiftool("out.jpg")["XMP-xmp:Rating"] == 3
    assert "the photos' XMP" in said("frames", "movie.mp4", sequence=True)


def test_a_line_break_in_an_attribute_stays_one():
    picture().save("in.jpg", xmp=packet('photoshop:Instructions="one&#xA;two"'))
    said("in.jpg", "out.jpg")
    assert exiftool("out.jpg")["XMP-photoshop:Instructions"] == "one\ntwo"


def test_a_png_s_own_texts_become_xmp():
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Description", CAPTION, zip=True)
    texts.add_text("Author", "Åsa", zip=True)
    picture().save("in.png", pnginfo=texts)
    said("in.png", "out.png")
    found = exiftool("out.png")
    assert (found["XMP-dc:Description"], found["XMP-dc:Creator"]) == (CAPTION, "Åsa")


def test_what_a_format_cannot_hold_is_named():
    captioned("in.jpg", "-IPTC:Contact=Bo")
    assert said("in.jpg", "out.webp").endswith("no place for its fields 2:118.")
    assert "in.jpg: BMP holds no XMP or IPTC" in said("in.jpg", "out.bmp")


def test_xmp_of_more_than_one_jpeg_segment_is_kept():
    history = "".join(f"{number:07}" for number in range(20_000))
    picture().save("in.webp", xmp=packet('xmp:Rating="2"', f"<photoshop:History>{history}x</photoshop:History>"))
    assert not said("in.webp", "out.jpg") + said("out.jpg", "back.png")
    for found in (exiftool("out.jpg"), exiftool("back.png")):
        assert (found["XMP-xmp:Rating"], found["XMP-photoshop:History"]) == (2, f"{history}x")
    assert b"Rating" in Image.open("out.jpg").info["xmp"]
    assert "XMP-xmpNote:HasExtendedXMP" not in found


def test_fields_that_the_new_pixels_make_false_are_put_right():
    old = 'tiff:Orientation="6" exif:PixelXDimension="96" exif:ColorSpace="65535" dc:format="image/jpeg"'
    elements = "<tiff:ImageLength>64</tiff:ImageLength><photoshop:ICCProfile>Adobe RGB (1998)</photoshop:ICCProfile>"
    picture().save("in.jpg", xmp=packet(f'{old} tiff:Compression="6"', elements))
    tag("in.jpg", "-IPTC:ImageOrientation#=L", "-IPTC:City=Åre")
    said("in.jpg", "out.png", resize=(32, 0))
    found = exiftool("out.png")
    assert (found["XMP-tiff:Orientation"], found["XMP-exif:ColorSpace"], found["XMP-dc:Format"]) == (1, 1, "image/png")
    assert (found["XMP-exif:ExifImageWidth"], found["XMP-tiff:ImageHeight"]) == Image.open("out.png").size == (32, 48)
    assert found["XMP-photoshop:ICCProfileName"].startswith("sRGB") and found["XMP-photoshop:City"] == "Åre"
    assert not {"XMP-tiff:Compression", "IPTC:ImageOrientation"} & set(found)


@pytest.mark.parametrize(
    ("source", "orientation", "options"),
    [
        ("in.jpg", 6, {}),
        ("in.tif", 8, {"side_by_side": True}),
        ("in.png", 7, {"rotate": 270}),
        ("in.jpg", 1, {"rotate": 90, "flip": "h"}),
        ("in.jpg", 2, {"rotate": 90, "flip": "v"}),
    ],
)
def test_a_named_face_s_region_follows_the_face(source, orientation, options):
    picture().save(source)
    area = "Area={X=0.25,Y=0.25,W=0.1667,H=0.25,Unit=normalized}"
    regions = f"-XMP-mwg-rs:RegionInfo={{AppliedToDimensions={{W=96,H=64}},RegionList=[{{Name=Ann,{area}}}]}}"
    tag(source, f"-EXIF:Orientation#={orientation}", regions, "-XMP-MP:RegionRectangle=0.1667, 0.125, 0.1667, 0.25")
    assert not said(source, "out.png", **options)
    found, white = exiftool("out.png"), np.asarray(Image.open("out.png"))[..., 0] > 128
    height, width = white.shape
    white[:, : width // 2 * bool(options.get("side_by_side"))] = False
    left, top, right, bottom = np.divide(Image.fromarray(white).getbbox(), (width, height) * 2)
    box = [found[f"XMP-mwg-rs:RegionArea{name}"] for name in "XYWH"]
    assert box == pytest.approx([(left + right) / 2, (top + bottom) / 2, right - left, bottom - top], abs=0.001)
    corner = list(map(float, found["XMP-MP:RegionRectangle"].split(",")))
    assert corner == pytest.approx([left, top, right - left, bottom - top], abs=0.001)
    assert [found[f"XMP-mwg-rs:RegionAppliedToDimensions{name}"] for name in "WH"] == [width, height]


def test_a_panorama_s_mark_is_scaled_with_it_and_named_when_it_is_turned():
    picture().save("in.jpg", xmp=packet('GPano:CroppedAreaImageWidthPixels="96" GPano:FullPanoWidthPixels="200"'))
    assert not said("in.jpg", "half.jpg", resize=(48, 0))
    assert exiftool("half.jpg")["XMP-GPano:FullPanoWidthPixels"] == 100
    assert "360-degree mark" in said("in.jpg", "turned.jpg", rotate=90)


@pytest.mark.parametrize(
    ("attributes", "name"),
    [
        ('hdrgm:Version="1.0"', "gain map"),
        ('GCamera:MotionPhoto="1"', "motion photo"),
        ('GDepth:Near="1"', "depth map"),
    ],
)
def test_what_xmp_says_is_attached_is_named_and_no_longer_claimed(attributes, name):
    picture().save("in.jpg", xmp=packet(attributes, "<Container:Directory>x</Container:Directory>"))
    assert name in said("in.jpg", "out.jpg")
    assert attributes.encode() not in Path("out.jpg").read_bytes() and b"Directory" not in Path("out.jpg").read_bytes()


def test_a_gain_map_that_is_a_further_picture_is_named():
    second = picture()
    second.encoderinfo = {"comment": b"urn:com:apple:photo:2020:aux:hdrgainmap"}
    picture().save("gain.jpg", "MPO", save_all=True, append_images=[second])
    picture().save("preview.jpg", "MPO", save_all=True, append_images=[picture()])
    assert "gain map" in said("gain.jpg", "out.jpg")
    assert not said("preview.jpg", "plain.jpg")
    picture().save("in.avif", xmp=packet())
    Path("in.avif").write_bytes(Path("in.avif").read_bytes().replace(b"mimeXMP", b"tmapXMP"))
    assert "gain map" in said("in.avif", "out.avif")


def test_a_real_iphone_s_gain_map_is_named(media):
    assert "gain map" in said(media / "stills" / "display_p3.jpg", "out.jpg")


@pytest.mark.parametrize(
    "xmp",
    [packet()[:-30], b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', b"<a>" * 5000 + b"</a>" * 5000],
    ids=["cut", "entity", "deep"],
)
def test_damaged_xmp_is_named_and_the_picture_is_converted(xmp):
    picture().save("in.jpg", xmp=xmp)
    assert "XMP is damaged" in said("in.jpg", "out.jpg")
    assert "xmp" not in Image.open("out.jpg").info


def test_damaged_iptc_keeps_the_fields_before_the_damage():
    captioned("in.jpg")
    Path("in.jpg").write_bytes(Path("in.jpg").read_bytes().replace(b"\x1c\x02\x78\0", b"\x1c\x02\x78\7"))
    assert "IPTC block is damaged" in said("in.jpg", "out.jpg")
    assert exiftool("out.jpg")["IPTC:CopyrightNotice"] == "Ann"


def test_running_out_of_memory_in_an_encoder_says_so(monkeypatch):
    def exhausted(*arguments, **options):
        raise MemoryError

    picture().save("in.png")
    monkeypatch.setattr(Image.Image, "save", exhausted)
    with pytest.raises(LivefxError, match="not enough memory to write a JPEG of 96x64"):
        convert("in.png", "out.jpg", "none")


@pytest.mark.parametrize("size", [(14000, 14000), (4096, 48000)])
def test_a_huge_picture_is_refused_as_a_lut_by_its_header_alone(size):
    Path("huge.png").write_bytes(png.SIGNATURE + png.chunk(b"IHDR", struct.pack(">2I5B", *size, 8, 2, 0, 0, 0)))
    with pytest.raises(LivefxError, match=f"is a {size[0]}x{size[1]} picture, not a LUT"):
        Look([Lut(file="huge.png")]).prepare()
