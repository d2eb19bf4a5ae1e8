import av
import numpy as np
import pytest

from livefx import LivefxError
from livefx.errors import ignore
from livefx.files.video_frame import read_picture
from livefx.jobs.chosen_frame import ChosenFrame
from livefx.video.read.demuxer import Demuxer
from tools import footage
from tools.quality.measures import delta_e


def counting(path, codec="libx264"):
    """Three seconds at 10 frames a second. Frame n has the grey 8n."""
    with av.open(str(path), "w") as container:
        track = container.add_stream(codec, 10, options={"g": "12"})
        track.width, track.height = 64, 48
        for number in range(30):
            container.mux(track.encode(av.VideoFrame.from_ndarray(np.full((48, 64, 3), 8 * number, np.uint8), "rgb24")))
        container.mux(track.encode())
    return path


@pytest.mark.parametrize("name", ["a.mp4", "12-30 %d.mkv", "a.ts", "a.h264"])
def test_the_frame_is_the_one_that_shows_at_that_time(name, tmp_path):
    path = counting(tmp_path / name)
    for seconds, number in ((0, 0), (0.3, 3), (1.19, 11), (1.2, 12), (2.55, 25), (3, 29)):
        assert round(read_picture(path, seconds).rgb.mean() * 255 / 8) == number, seconds
    with pytest.raises(LivefxError, match=r"ends at 3\.0 s, so it has no frame at 60 s"):
        read_picture(path, 60)


@pytest.mark.parametrize("name", ["phone_hlg_dovi_rot.mp4", "phone_selfie_rot90_2video.mp4", "classroom.gif"])
def test_its_colours_and_its_turn_are_those_that_convert_sees(name, media):
    ours, theirs = read_picture(footage.find(name)).rgb, ChosenFrame.read(footage.find(name), 0, ignore).still.rgb
    assert ours.shape == theirs.shape
    assert delta_e(ours[::8, ::8], theirs[::8, ::8]).mean() < 0.5


@pytest.mark.parametrize(
    "tracks",
    [
        pytest.param([(128, 96, 1), (64, 48, 30)], id="a large photograph in a file with no frame counts"),
        pytest.param([(128, 32, 30), (64, 96, 30)], id="a wider track with fewer pixels"),
    ],
)
def test_the_track_is_the_one_that_convert_reads(tracks, tmp_path):
    path = tmp_path / "a.mkv"
    with av.open(str(path), "w") as container:
        streams = [container.add_stream("libx264", 10, width=width, height=height) for width, height, _ in tracks]
        for stream, (width, height, frames) in zip(streams, tracks, strict=True):
            for _ in range(frames):
                container.mux(stream.encode(av.VideoFrame.from_ndarray(np.zeros((height, width, 3), np.uint8))))
            container.mux(stream.encode())
    width, height, _ = tracks[1]
    with Demuxer(path) as demuxer:
        assert demuxer.video.index == 1
    assert read_picture(path).rgb.shape == (height, width, 3)


def test_what_is_no_picture_is_named(tmp_path):
    whole = counting(tmp_path / "a.mp4").read_bytes()
    for name, content, words in (
        ("empty.mp4", b"", "empty"),
        ("notes.txt", b"some words\n" * 200, "not a photo"),
        ("cut.mp4", whole[: len(whole) // 3], "damaged"),
    ):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(LivefxError, match=f"{name}.*{words}"):
            read_picture(tmp_path / name)
    with pytest.raises(LivefxError, match="folder"):
        read_picture(tmp_path)
