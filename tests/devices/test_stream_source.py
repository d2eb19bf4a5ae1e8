import socket
import sys
import traceback
from base64 import b64encode
from contextlib import suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from threading import Event, Thread
from time import monotonic

import av
import numpy as np
import pytest
from PIL import Image

from livefx.devices import stream_source
from livefx.devices.stream_source import StreamSource
from livefx.errors import LivefxError
from livefx.flow.contract import Sound
from tests.devices.reading import next_shot, read_until_notice, shots_in

PASSWORD = "hunter2"
pytestmark = pytest.mark.filterwarnings("error:The demuxer did not use")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.headers["Authorization"] != f"Basic {b64encode(f'ann:{PASSWORD}'.encode()).decode()}":
            self.begin(401, {"WWW-Authenticate": 'Basic realm="camera"', "Content-Length": "0"})
        else:
            with suppress(ConnectionError):
                self.server.answer(self)

    def begin(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://ann:{PASSWORD}@127.0.0.1:{server.server_port}/video"
        server.over, server.fault, server.grey = Event(), None, 50
        Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.over.set()
        server.shutdown()


def ip_camera(request):
    """Motion JPEG of one grey, until the test sets a fault."""
    server, picture = request.server, BytesIO()
    Image.new("RGB", (64, 48), (server.grey,) * 3).save(picture, "JPEG")
    part = b"--cut\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n" % (
        picture.tell(),
        picture.getvalue(),
    )
    request.begin(200, {"Content-Type": "multipart/x-mixed-replace;boundary=cut"})
    while not server.fault and not server.over.wait(0.005):
        request.wfile.write(part)
    fault, server.fault = server.fault, None
    if fault == "stall":
        server.over.wait()


def file_of(data):
    def answer(request):
        request.begin(200, {"Content-Length": str(len(data))})
        request.wfile.write(data)

    return answer


def clip(width=32):
    """Half a second of sound, with pictures at 30 a second unless they have no width."""
    data = BytesIO()
    with av.open(data, "w", format="nut") as container:
        streams = [container.add_stream("pcm_s16le", 8000, layout="mono")]
        if width:
            streams.append(container.add_stream("ffv1", 30, width=width, height=32, pix_fmt="yuv420p"))
        for index in range(15):
            sound = av.AudioFrame.from_ndarray(np.zeros((1, 266), np.int16), format="s16", layout="mono")
            sound.sample_rate, sound.pts, sound.time_base = 8000, index * 266, Fraction(1, 8000)
            picture = av.VideoFrame.from_ndarray(np.zeros((48, 32), np.uint8), "yuv420p")
            picture.pts = index
            for stream, frame in zip(streams, (sound, picture), strict=False):
                container.mux(stream.encode(frame))
        for stream in streams:
            container.mux(stream.encode())
    return data.getvalue()


def grey(shot):
    return int(shot.frame.to_ndarray(format="gray")[0, 0])


@pytest.mark.parametrize("fault", ["drop", "stall"])
def test_a_lost_stream_reconnects(server, notices, monkeypatch, capfd, fault):
    monkeypatch.setattr(stream_source, "TIMEOUT_SECONDS", 3)
    server.answer = ip_camera
    with StreamSource(server.url, notices.append) as source:
        before = next_shot(source)
        server.grey, server.fault = 200, fault
        read_until_notice(source, notices, "is back")
        after = next_shot(source)
    assert (grey(before), grey(after)) == (50, 200)
    assert before.time < after.time and after.captured <= monotonic()
    assert notices[0].endswith("Reconnecting...") and "ann:***@" in notices[0]
    assert PASSWORD not in f"{source.name} {notices} {capfd.readouterr()}"


def test_a_file_is_paced_keeps_its_sound_in_step_and_ends(server, notices):
    server.answer = file_of(clip())
    began = monotonic()
    with StreamSource(server.url, notices.append) as source:
        items = list(source)
    shots, sounds = shots_in(items), [item for item in items if isinstance(item, Sound)]
    assert monotonic() - began > 14 / 30
    assert (source.rate, source.has_sound, notices) == (30, True, [])
    assert len(shots) + source.dropped == 15 and sum(sound.frame.samples for sound in sounds) == 15 * 266
    assert np.ptp([item.time - item.frame.time for item in shots + sounds]) < 0.001


@pytest.mark.parametrize(("mode", "count", "combed"), [("frame", 6, False), ("field", 12, False), ("off", 6, True)])
def test_an_interlaced_stream(server, mode, count, combed):
    data = BytesIO()
    with av.open(data, "w", format="nut") as container:
        video = container.add_stream("mpeg2video", 50, {"flags": "+ildct+ilme"}, width=64, height=64)
        for index in range(6):
            planes = np.full((96, 64), 128, np.uint8)
            planes[0:64:2], planes[1:64:2] = 30 + 32 * index, 46 + 32 * index
            container.mux(video.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")))
        container.mux(video.encode())
    server.answer = file_of(data.getvalue())
    with StreamSource(server.url, print, mode) as source:
        shots = shots_in(source)
    assert (len(shots) + source.dropped, source.rate) == (count, 50 * count // 6)
    assert np.ptp([shot.time for shot in shots]) < 6 / 50
    assert (np.abs(np.diff(shots[-1].frame.to_ndarray()[8:56, 0].astype(int))).mean() > 8) == combed


def transport_stream(sample_rate, indices):
    """Pictures at 25 a second, and sound with several frames to a timestamp."""
    data = BytesIO()
    with av.open(data, "w", format="mpegts", container_options={"max_delay": "700000"}) as container:
        video = container.add_stream("mpeg2video", 25, width=32, height=32)
        audio = container.add_stream("aac", sample_rate, layout="mono")
        length = sample_rate // 25
        for index in indices:
            picture = av.VideoFrame.from_ndarray(np.zeros((48, 32), np.uint8), "yuv420p")
            sound = av.AudioFrame.from_ndarray(np.zeros((1, length), np.float32), format="fltp", layout="mono")
            picture.pts, sound.pts, sound.sample_rate = index, index * length, sample_rate
            container.mux([*video.encode(picture), *audio.encode(sound)])
        container.mux([*video.encode(), *audio.encode()])
    return data.getvalue()


def test_sound_stays_whole_when_its_sample_rate_changes(server):
    server.answer = file_of(transport_stream(48000, range(5, 45)) + transport_stream(22050, range(50, 65)))
    with StreamSource(server.url, print) as source:
        sounds = [item for item in source if isinstance(item, Sound)]
    times = [sound.time for sound in sounds if sound.frame.sample_rate == 22050]
    assert len(times) > 10 and np.diff(times) == pytest.approx(1024 / 22050, abs=0.001)


def failure(url):
    with pytest.raises(LivefxError) as caught:
        StreamSource(url, print)
    assert "hunter" not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


def test_a_wrong_password(server):
    assert "access was refused" in failure(server.url.replace(PASSWORD, "hunter3"))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda request: request.begin(404, {}), "404"),
        (file_of(b"<html>not a stream</html>"), "Invalid data"),
        (file_of(clip(width=0)), "has no video"),
        (file_of(clip(width=8200)), "over the limit"),
    ],
)
def test_an_address_with_no_usable_pictures(server, answer, words):
    server.answer = answer
    assert words in failure(server.url)


def test_a_server_that_never_answers(server, monkeypatch):
    monkeypatch.setattr(stream_source, "TIMEOUT_SECONDS", 0.2)
    server.answer = lambda request: server.over.wait()
    assert "no pictures arrived in time" in failure(server.url)


@pytest.mark.skipif(sys.platform == "win32", reason="there FFmpeg waits for its timeout")
def test_a_port_that_takes_no_connections():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "refused" in failure(f"rtsp://ann:{PASSWORD}@127.0.0.1:{reserved.getsockname()[1]}/1")
