"""FFmpeg's own programs, as a reader that shares no code with livefx."""

import json
import subprocess
from functools import lru_cache
from pathlib import Path

import numpy as np

PICTURE = ("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=1")
TONE = ("-f", "lavfi", "-i", "sine=d=1:r=48000")
X264 = ("-c:v", "libx264", "-preset", "ultrafast")


def ffmpeg(*arguments, stdin=None):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, input=stdin).stdout


def ffprobe(path, *arguments):
    return json.loads(_ffprobe(Path(path).absolute(), Path(path).read_bytes(), arguments))


@lru_cache(maxsize=16)
def _ffprobe(path, content, arguments):
    """Starting it takes longer than most tests' own work, and they ask about one file many times."""
    command = ["ffprobe", "-v", "quiet", "-of", "json", *arguments, f"file:{path}"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.decode(errors="replace")


def exiftool(path, *arguments):
    """By group and name, such as "Keys:Make"."""
    command = ["exiftool", "-json", "-a", "-G1", "-n", *arguments, str(path)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)[0]


def samples(path, form, dtype=np.uint8):
    return np.frombuffer(ffmpeg("-i", f"file:{path}", "-pix_fmt", form, "-f", "rawvideo", "-"), dtype).astype(int)


def probe(path):
    return ffprobe(path, "-show_streams", "-show_format", "-show_chapters")


def streams(info, kind):
    return [stream for stream in info["streams"] if stream["codec_type"] == kind]


def video(path):
    return streams(probe(path), "video")[0]


def tags(entry):
    return {key.lower(): value for key, value in entry.get("tags", {}).items()}


def rotation(stream):
    return next((data["rotation"] % 360 for data in stream.get("side_data_list", []) if "rotation" in data), 0)


def frame_times(path, track="v:0"):
    """Of the frames that really decode. One that has no time gets NaN."""
    entries = ("-show_entries", "frame=best_effort_timestamp_time")
    frames = ffprobe(path, "-skip_loop_filter", "all", "-select_streams", str(track), *entries)["frames"]
    return np.array([float(frame.get("best_effort_timestamp_time", "nan")) for frame in frames])


def packets(path, track):
    """Time and checksum."""
    entries = ("-show_data_hash", "crc32", "-show_entries", "packet=pts_time,data_hash")
    found = ffprobe(path, "-select_streams", str(track), *entries)["packets"]
    return [(float(packet["pts_time"]), packet["data_hash"]) for packet in found]


def pictures(path, *filters, count=None):
    """As a player shows them, turned upright: frames x rows x columns x RGB."""
    scale = ",".join([*filters, "scale=flags=bicubic+accurate_rnd+full_chroma_int"])
    limit = ("-frames:v", count) if count else ()
    data = ffmpeg(
        *("-i", f"file:{path}", "-map", "0:v:0", "-vf", scale, "-fps_mode", "passthrough", *limit),
        *("-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "-"),
    )
    header = data[: data.index(b"\n255\n") + 5]
    width, height = map(int, header.split()[1:3])
    frames = np.frombuffer(data, np.uint8).reshape(-1, len(header) + width * height * 3)
    return frames[:, len(header) :].reshape(-1, height, width, 3).astype(int)


def onsets(path, rate=8000):
    """When each beep begins, for a player that plays the sound straight through from its first sample."""
    samples = np.frombuffer(ffmpeg("-i", f"file:{path}", "-vn", "-ac", 1, "-ar", rate, "-f", "f32le", "-"), np.float32)
    loud = np.flatnonzero(np.abs(samples) > 0.05)
    return _first_sound(path) + loud[np.diff(loud, prepend=-rate) > rate // 10] / rate


def _first_sound(path):
    entries = ("-read_intervals", "%+#40", "-show_entries", "frame=best_effort_timestamp_time")
    return float(ffprobe(path, "-select_streams", "a:0", *entries)["frames"][0]["best_effort_timestamp_time"])
