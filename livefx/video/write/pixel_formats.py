"""Choosing the codec, encoder and pixel format of a video track, and saying what the choice costs."""

from dataclasses import dataclass

import av

from livefx.errors import Notify, option
from livefx.video.frame_format import FrameFormat, has_alpha
from livefx.video.write import encoders
from livefx.video.write.containers import Container
from livefx.video.write.options import SOURCE, OutputOptions

MASTERS = ("prores", "ffv1")
"""Codecs for further editing, and not for players."""


@dataclass(frozen=True)
class Choice:
    codec: str
    encoder: str
    frame_format: FrameFormat
    notice: str = ""


def choose(options: OutputOptions, container: Container, source: FrameFormat, notify: Notify, *, live: bool) -> Choice:
    """Choose the codec, encoder and pixel format.

    For MP4, QuickTime, recordings and HDR, the default suits every player.
    """
    hdr, name = bool(source.coding.hdr), source.format
    codec = options.codec or (container.hdr_codec if hdr else container.codecs[0])
    for_players = not options.pixel_format and (
        codec not in MASTERS if live else not options.codec and (container.quicktime or hdr)
    )
    alpha = has_alpha(name) and (codec in MASTERS or (codec == "vp9" and container.matroska))
    if for_players:
        name = "yuv420p10le" if hdr else name if name == "yuvj420p" and not live else "yuv420p"
    elif options.pixel_format == SOURCE and source.rgb and codec != "ffv1":
        name = "yuv444p10le" if depth(name) > 8 else "yuv444p"
    if codec == "vp9" and (alpha or not name.startswith(("yuv4", "yuvj", "yuyv", "uyvy"))):
        name = "yuv420p"  # its other samplings with alpha are experimental
    if (options.encoder_preset or "").startswith("4444"):
        name = "yuv444p10le"
    named = None if options.pixel_format == SOURCE else options.pixel_format

    def format_for(encoder: str) -> str:
        return named or encoders.choose_format(encoder, name, alpha=alpha)

    size = source.width + source.width % 2, source.height + source.height % 2
    devices = encoders.candidates(codec, hardware=True) if options.hardware else []
    encoder = next((each for each in devices if encoders.opens(each, format_for(each), size)), None)
    if options.hardware:
        notify(f"encoding with {encoder}." if encoder else f"no hardware {codec} encoder works, so software is used.")
    encoder = encoder or encoders.software_encoder(codec)
    chosen = source.packed_as(format_for(encoder))
    reduced = _loses(source.format, chosen.format)
    # ProRes is read as limited range whatever its tags say, and H.264 by some players. JPEG has no other to choose.
    from_jpeg = source.format.startswith("yuvj") and for_players and reduced and not live
    if chosen.coding.full_range and (codec == "prores" or from_jpeg):
        chosen = chosen.limited()
    change = f"the video is written as {_words(chosen.format)}, not {_words(source.format)}"
    notice = ""
    if named or (live and for_players):
        pass
    elif reduced and for_players:
        notice = f"{change}, so that it plays everywhere. {option('pixel_format', SOURCE)} keeps the source's."
    elif reduced:
        notice = f"{change}. {option('pixel_format')} chooses among the formats that {encoder} has."
    elif not options.pixel_format and not _plays(codec, chosen.format):
        usual = "yuv420p10le" if depth(chosen.format) > 8 and codec != "h264" else "yuv420p"
        notice = (
            f"many phones, browsers and televisions refuse {codec} in {_words(chosen.format)}. "
            f"For those, add {option('codec', 'hevc') if hdr and codec == 'h264' else option('pixel_format', usual)}."
        )
    return Choice(codec, encoder, chosen, notice)


def depth(name: str) -> int:
    return av.VideoFormat(name).components[0].bits


def sampling(name: str) -> str:
    form = av.VideoFormat(name)
    return "4:2:0" if form.chroma_height(4) < 4 else "4:2:2" if form.chroma_width(4) < 4 else "4:4:4"


def siting_for(source: str, target: str, siting: str | None) -> str | None:
    """Return where the chroma lies after a change of format. Halving chroma averages it, which centres it."""
    before, after = sampling(source), sampling(target)
    if after == "4:4:4":
        return None
    if before == "4:4:4":
        return "center"
    return siting if before == after else {"topleft": "left", "top": "center"}.get(siting or "", siting)


def _loses(source: str, target: str) -> bool:
    return depth(target) < depth(source) or sampling(target) < sampling(source)


def _words(name: str) -> str:
    return f"{depth(name)}-bit {'RGB' if av.VideoFormat(name).is_rgb else sampling(name)}"


def _plays(codec: str, name: str) -> bool:
    return codec in MASTERS or (sampling(name) == "4:2:0" and (codec != "h264" or depth(name) == 8))
