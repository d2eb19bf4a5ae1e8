"""The checks that run inside the virtual machine. Each returns what it saw, or raises."""

import json
import sys
import traceback
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from time import monotonic, sleep

import numpy as np
from PIL import Image

from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Mode, find_camera, first_camera, list_cameras
from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera
from livefx.errors import Notify, ignore
from livefx.flow.contract import Shot
from livefx.live.sources import Input, WantedMode
from tools.camera_vm import guest as vm

SMALL = (320, 180)


def start(notify: Notify = ignore) -> CameraSource:
    return CameraSource(find_camera("0"), SMALL, None, notify)


def without_drivers() -> object:
    assert list_cameras() == [] and first_camera() is None
    missing, no_driver = vm.refusal(lambda: find_camera("0")), vm.refusal(check_virtual_camera)
    assert "No camera was found" in missing, missing
    assert "modprobe v4l2loopback" in no_driver, no_driver
    return missing, no_driver


@vm.webcam()
def listing() -> object:
    assert len(list(Path("/dev").glob("video*"))) == 3
    (camera,) = list_cameras()
    assert camera == first_camera() == find_camera("0") == find_camera("VIVID") == find_camera("/dev/video0")
    assert "not a camera" in vm.refusal(lambda: find_camera("/dev/video1"))
    report = vm.run("v4l2-ctl", "--list-formats-ext").decode().split("'YUYV'")[1].split("[")[0]
    expected = {
        (part.split()[0], float(line.split("(")[1].split()[0]))
        for part in report.split("Size: Discrete")[1:]
        for line in part.splitlines()
        if "Interval" in line
    }
    listed = {(f"{mode.width}x{mode.height}", mode.fps) for mode in camera.modes if mode.format == "YUYV"}
    assert listed and listed == expected, (listed, expected)
    return f"{len(camera.modes)} modes; the {len(listed)} in YUYV are those of v4l2-ctl"


@vm.webcam()
def mode_choice() -> object:
    notices: list[str] = []
    for size, fps, granted in [
        (None, None, Mode(640, 480, 25, "YUYV")),
        ((1280, 720), None, Mode(1280, 720, 12.5, "YUYV")),
        ((640, 360), 15, Mode(640, 360, 15, "YUYV")),
        ((1920, 1080), 30, Mode(640, 360, 30, "YUYV")),
        ((330, 190), None, Mode(320, 180, 30, "YUYV")),
    ]:
        with CameraSource(find_camera("0"), size, fps, notices.append) as source:
            frame = vm.shots(source, 1)[0].frame
            report = vm.run("v4l2-ctl", "--get-parm").decode()
        assert source.mode == granted, (size, fps, source.mode)
        assert (frame.width, frame.height, frame.format.name) == (granted.width, granted.height, "yuyv422")
        assert f"per second: {granted.fps:.3f}" in report, report
        assert any(str(granted) in notice for notice in notices), notices
    assert "nearest to 330x190" in notices[-1], notices
    return notices


@vm.webcam()
def capture() -> object:
    began = monotonic()
    with start() as source:
        shots = vm.shots(source, 45)
    steps = np.diff([shot.time for shot in shots])
    assert began < shots[0].time < shots[-1].time < monotonic() and steps.min() > 0
    vm.colour_error(vm.as_rgb(shots[0].frame), vm.BARS)  # a frame outlives its camera
    return f"median step {np.median(steps) * 1000:.1f} ms at {source.mode}"


@vm.webcam()
def driver_colours() -> object:
    errors = {}
    for settings in ("colorspace=2,quantization=0", "colorspace=1,quantization=0", "colorspace=2,quantization=1"):
        vm.control(f"{settings},test_pattern=0")
        with start() as source:
            frame = vm.shots(source, 3)[-1].frame
        errors[frame.colorspace, frame.color_range] = vm.colour_error(vm.as_rgb(frame), vm.DIM_BARS)
    assert len(errors) == 3, errors
    return f"worst error by (matrix, range): {errors}"


@vm.webcam()
def slow_reader() -> object:
    with start() as source:
        vm.shots(source, 1)
        sleep(3)
        resumed = monotonic()
        age = resumed - vm.shots(source, 1)[0].time
    assert age < 1.5 and source.dropped > 0, (age, source.dropped)
    return f"after 3 s away the picture is {age * 1000:.0f} ms old, with {source.dropped} dropped"


@vm.driver("vivid", "n_devs=2", "num_inputs=1,1", "input_types=0,0", "node_types=1,1")
def next_camera() -> object:
    vm.control("test_pattern=1,osd_text_mode=2")  # the second keeps its dim bars
    times: list[float] = []
    with Input(start(), WantedMode(SMALL), ignore) as source:
        items = iter(source)
        for turn, bars in enumerate((vm.BARS, vm.DIM_BARS, vm.BARS)):
            if turn:
                source.next_camera()
            shots = vm.shots(items, 3)
            vm.colour_error(vm.as_rgb(shots[-1].frame), bars)
            times += [shot.time for shot in shots]
    assert np.diff(times).min() > 0, times
    return f"there and back in {times[-1] - times[0]:.1f} s"


@vm.webcam()
def busy() -> object:
    with start() as holder:
        message = vm.refusal(start)
        vm.shots(holder, 3)
    assert "is busy" in message, message
    start().close()
    return message


@vm.webcam()
def forbidden() -> object:
    with vm.unprivileged():
        assert [camera.device for camera in list_cameras()] == ["/dev/video0"], list_cameras()
        message = vm.refusal(start)
    assert "no permission" in message and "usermod" in message, message
    return message


@vm.webcam()
def missing() -> object:
    camera = find_camera("0")
    vm.plug(False)
    message = vm.refusal(lambda: CameraSource(camera, None, None, ignore))
    assert "not connected" in message, message
    return message


@vm.webcam()
def unplugged() -> object:
    notices: list[str] = []
    with start(notices.append) as source:
        shots = vm.shots(source, 3)
        vm.plug(False)
        shots += vm.read_until(source, notices, "Reconnecting")
        said = notices[:]
        with vm.driver("v4l2loopback"):  # takes the number that the camera had
            vm.plug(True)
            shots += vm.read_until(source, notices, "is back")
            shots += vm.shots(source, 3)
    assert source.camera.device != "/dev/video0"
    assert all(earlier.time < later.time for earlier, later in pairwise(shots))
    return [*said, *notices, source.camera.device]


@vm.webcam()
def stalled() -> object:
    notices: list[str] = []
    with start(notices.append) as source:
        vm.control("percentage_of_dropped_buffers=100")
        vm.read_until(source, notices, "Reconnecting")
        said = notices[:]
        vm.control("percentage_of_dropped_buffers=0")
        vm.read_until(source, notices, "is back")
        vm.shots(source, 3)
    return said + notices


@vm.loopback()
def mjpeg() -> object:
    """vivid has no compressed format, so FFmpeg plays the camera."""
    Image.fromarray(vm.swatches(*SMALL).to_ndarray()).save("/dev/shm/swatches.jpg", quality=95, subsampling="4:2:2")
    player = "ffmpeg -v error -re -loop 1 -framerate 10 -i /dev/shm/swatches.jpg -c copy -f v4l2 /dev/video9"
    with vm.background(*player.split()):
        vm.wait_for(list_cameras)
        with start() as source:
            frame = vm.shots(source, 3)[-1].frame
    assert source.mode.format == "MJPEG", source.mode
    return f"{source.mode}, worst error {vm.colour_error(vm.as_rgb(frame), vm.SWATCHES)}"


@vm.loopback()
def virtual_camera() -> object:
    errors = {}
    for width, height, name, matrix, levels in [
        (1280, 720, "yuv420p", "ITU709", "MPEG"),
        (640, 360, "yuv422p", "ITU601", "JPEG"),
        (321, 181, "bgr24", None, None),
    ]:
        frame = vm.swatches(width, height).reformat(format=name, dst_colorspace=matrix, dst_color_range=levels)
        with VirtualCamera(Fraction(10), ignore) as sink:
            sink.show(Shot(frame, 0), Shot(frame, 0))  # only once: a paused picture must keep coming
            vm.wait_for(list_cameras)
            seen = vm.seen_by_ffmpeg(width // 2 * 2, height // 2 * 2, "-f", "v4l2", "-i", "/dev/video9")
            assert "is busy" in vm.refusal(check_virtual_camera)
        errors[name] = vm.colour_error(seen, vm.SWATCHES)
    with vm.unprivileged():
        assert "no permission" in vm.refusal(check_virtual_camera)
    return f"worst error as FFmpeg reads it back: {errors}"


@vm.loopback()
def restart_during_a_call() -> object:
    """The call keeps the device open while livefx comes back with pictures of another size."""
    with Path("/dev/video9").open("rb"):
        for size in (SMALL, (640, 360)):
            shot = Shot(vm.swatches(*size), 0)
            with VirtualCamera(Fraction(10), ignore) as sink:
                sink.show(shot, shot)
                vm.wait_for(list_cameras)
                error = vm.colour_error(vm.seen_by_ffmpeg(*SMALL, "-f", "v4l2", "-i", "/dev/video9"), vm.SWATCHES)
    return f"worst error {error}"


@vm.webcam()
def command_devices() -> object:
    (camera,) = json.loads(vm.run(*vm.LIVEFX, "devices", "--json"))["cameras"]
    assert camera["name"] == "vivid" and {"width": 640, "height": 360, "fps": 30, "format": "YUYV"} in camera["modes"]
    return camera["device"]


@vm.webcam()
def command_record() -> object:
    command = "record 0 -o /dev/shm/plain.mp4 --no-window --no-mic --duration 2 --size 320x180"
    vm.run(*vm.LIVEFX, *command.split())
    frames = vm.frames_in("/dev/shm/plain.mp4")
    assert (frames[0].width, frames[0].height) == SMALL
    assert 1 < frames[-1].time < 2.5, [frame.time for frame in frames]
    return f"{len(frames)} frames, the last at {frames[-1].time:.2f} s"


@vm.webcam()
@vm.loopback()
def command_record_in_a_call_and_unplug() -> object:
    vm.control("test_pattern=0,colorspace=1")  # 75% bars in BT.709
    command = "record vivid -o /dev/shm/call.mp4 -p none --no-window --no-mic --virtual-camera --size 320x180 --fps 10"
    with vm.background(*vm.LIVEFX, *command.split()) as process:
        vm.wait_for_words(process, "virtual camera: livefx")
        vm.wait_for(lambda: len(list_cameras()) == 2)
        seen = vm.seen_by_ffmpeg(*SMALL, "-f", "v4l2", "-i", "/dev/video9")
        vm.plug(False)
        vm.wait_for_words(process, "Reconnecting")
        sleep(2)
        vm.plug(True)  # it comes back with its usual colours
        vm.wait_for_words(process, "is back")
        sleep(2)
        process.terminate()
        process.wait(vm.PATIENCE_SECONDS)
    frames = vm.frames_in("/dev/shm/call.mp4")
    gap = max(later.time - earlier.time for earlier, later in pairwise(frames))
    assert gap > 1.9, gap
    pictures = seen, vm.as_rgb(frames[0]), vm.as_rgb(frames[-1])
    errors = [vm.colour_error(picture, vm.DIM_BARS, tolerance=6) for picture in pictures]
    return f"{len(frames)} frames around a gap of {gap:.1f} s; worst error in the call, before and after: {errors}"


@vm.webcam()
@vm.loopback()
def command_live_killed() -> object:
    with vm.background(*vm.LIVEFX, "live", "--no-window", "--virtual-camera", "--size", "320x180") as process:
        vm.wait_for_words(process, "virtual camera: livefx")
        vm.wait_for(lambda: len(list_cameras()) == 2)
        assert vm.seen_by_ffmpeg(*SMALL, "-f", "v4l2", "-i", "/dev/video9").std() > 10
    return f"{check_virtual_camera()} is free again"


CHECKS = [without_drivers, listing, mode_choice, capture, driver_colours, slow_reader, busy, forbidden, missing]
CHECKS += [next_camera, unplugged, stalled, mjpeg, virtual_camera, restart_during_a_call]
CHECKS += [command_devices, command_record, command_record_in_a_call_and_unplug, command_live_killed]


def main(words: list[str]) -> bool:
    chosen = [check for check in CHECKS if not words or any(word in check.__name__ for word in words)]
    failures = 0
    for check in chosen:
        began = monotonic()
        try:
            seen = check()
            print(f"ok      {check.__name__} ({monotonic() - began:.0f} s): {seen!r}")
        except Exception:
            failures += 1
            print(f"FAILED  {check.__name__}\n{traceback.format_exc(chain=False)}")
    print(f"{len(chosen) - failures} of {len(chosen)} checks passed.")
    return bool(chosen) and not failures


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
