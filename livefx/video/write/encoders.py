"""FFmpeg's video encoders: which one works here, its options, and the pixel format to give it."""

import os
import sys
from fractions import Fraction
from functools import cache

import av

from livefx.errors import LivefxError
from livefx.files.pyav import number
from livefx.video.write.codecs import CODECS, SPEEDS

_HARDWARE = ("videotoolbox", "nvenc", "qsv", "amf")
_NUMBERED_SPEEDS = {"libsvtav1": (12, 11, 9, 8, 7, 6, 5, 4, 2, 0), "libvpx-vp9": (8, 6, 5, 4, 3, 2, 1, 1, 0, 0)}


def _silence_svt() -> None:
    """Stop SVT-AV1 from printing its settings, which no encoder option can do."""
    level = os.environ.setdefault("SVT_LOG", "0")
    if sys.platform == "win32":  # its DLL uses the old C runtime, which has its own copy of the environment
        import ctypes

        ctypes.cdll.msvcrt._wputenv(f"SVT_LOG={level}")


def candidates(codec: str, *, hardware: bool) -> list[str]:
    _silence_svt()
    names = [f"{codec}_{maker}" for maker in _HARDWARE] if hardware else CODECS[codec].encoders
    return [name for name in names if name in av.codecs_available]


def software_encoder(codec: str) -> str:
    for name in candidates(codec, hardware=False):
        return name
    raise LivefxError(f"this installation has no {codec} encoder. Choose another codec; `livefx doctor` lists them.")


@cache
def opens(encoder: str, pixel_format: str | None = None, size: tuple[int, int] = (320, 240)) -> bool:
    """Return whether an encoder works here, by encoding a frame. Hardware encoders are listed even without hardware."""
    try:
        context = av.CodecContext.create(encoder, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.pix_fmt = name = pixel_format or choose_format(encoder, "yuv420p")
        context.width, context.height = size
        context.time_base, context.framerate = Fraction(1, 30), Fraction(30)
        context.options = options_for(encoder, name, live=True, preset="ultrafast")
        return bool(context.encode(av.VideoFrame(*size, "gray").reformat(format=name)) + context.encode(None))
    except (av.FFmpegError, ValueError):
        return False


def working_encoders(*, hardware: bool = False) -> dict[str, str | None]:
    """Return the encoder that really opens on this machine for each codec, or None."""
    return {codec: next(filter(opens, candidates(codec, hardware=hardware)), None) for codec in CODECS}


def pixel_formats(encoder: str) -> list[str]:
    return [form.name for form in av.Codec(encoder, "w").video_formats or ()]


def choose_format(encoder: str, source: str, *, alpha: bool = False) -> str:
    """Return the encoder's pixel format that keeps most of `source`. RGB stays RGB only if the codec is lossless."""
    offered, form = pixel_formats(encoder), av.VideoFormat(source)
    deep = form.components[0].bits > 8
    if form.is_rgb and encoder == "ffv1":
        return source if source in offered else "bgr0" if len(form.components) < 4 else "bgra"
    if form.is_rgb:
        chroma = "444" if encoder.startswith("prores") and alpha else "420"
    else:
        chroma = "420" if form.chroma_height(4) < 4 else "422" if form.chroma_width(4) < 4 else "444"
    wanted = [source] if source.startswith("yuvj") else []
    for family in ("yuva", "yuv") if alpha else ("yuv",):
        for depth in ("10le", "") if deep else ("", "10le"):
            wanted += [f"{family}{sampling}p{depth}" for sampling in (chroma, "420", "422", "444")]
            if family == "yuv":
                wanted.append("p010le" if depth else "nv12")
    return next((name for name in wanted if name in offered), "yuv420p")


def add_parameters(options: dict[str, str], encoder: str, parameters: list[str]) -> None:
    """Add parameters of the encoder's own to `options`, for FFmpeg to pass on."""
    if parameters:
        key = f"{encoder.removeprefix('lib')}-params"
        options[key] = ":".join(filter(None, [options.get(key), *parameters]))


def options_for(
    encoder: str, pixel_format: str, *, live: bool, preset: str, crf: float | None = None
) -> dict[str, str]:
    """Return an encoder's options. With `live` it holds no frames back, so that a crash loses none."""
    codec = CODECS[next((name for name, codec in CODECS.items() if encoder in codec.encoders), encoder.split("_")[0])]
    crf = crf if crf is not None else codec.crf or 0
    if encoder in _NUMBERED_SPEEDS and preset in SPEEDS:
        preset = str(_NUMBERED_SPEEDS[encoder][SPEEDS.index(preset)])
    match encoder.split("_"):
        case ["libx264" | "libx265"]:
            options = {"crf": number(crf), "preset": preset} | ({"tune": "zerolatency"} if live else {})
            return options | ({"x265-params": "log-level=none"} if encoder == "libx265" else {})
        case ["libsvtav1"]:  # to this wrapper a crf of 0 means none
            options = {"crf": str(max(1, round(crf))), "preset": preset}
            return options | ({"svtav1-params": "pred-struct=1"} if live else {})
        case ["libvpx-vp9"]:
            options = {"crf": str(round(crf)), "b": "0", "cpu-used": preset, "row-mt": "1"}
            return options | ({"deadline": "realtime", "lag-in-frames": "0"} if live or int(preset) > 5 else {})
        case ["prores", maker]:
            profile = preset if preset in codec.presets else "4444" if "444" in pixel_format else "hq"
            return {"profile": profile} | ({"vendor": "apl0"} if maker == "ks" else {})
        case ["ffv1"]:
            return {"g": "1", "slicecrc": "1"}
        case [_, "nvenc"]:
            return {"rc": "vbr", "cq": str(max(1, round(crf))), "b": "0"} | ({"delay": "0", "bf": "0"} if live else {})
        case [_, "amf"]:
            return {"rc": "cqp", "qp_i": str(round(crf)), "qp_p": str(round(crf))}
        case [_, "qsv"]:
            return {"global_quality": str(max(1, round(crf)))}
        case [_, "videotoolbox"]:  # a quality from 1 to 100, in FFmpeg's units of 118
            return {"flags": "+qscale", "global_quality": str(118 * max(1, round(100 - 1.6 * crf)))}
    return {"b": "12M"}
