"""The checks that run inside the virtual machine. Each returns what it saw, or raises."""

import re
import sys
import traceback
from contextlib import ExitStack, suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import monotonic, sleep

import numpy as np
from PIL import Image

from livefx.devices import v4l2
from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Mode, find_camera, first_camera, list_cameras, list_controls
from livefx.devices.v4l2_capture import V4l2Capture
from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera
from livefx.errors import Notify, ignore
from livefx.flow.contract import TimedFrame
from livefx.live.sources import Input, WantedMode
from tools.camera_vm import guest as vm
from tools.camera_vm.background_checks import background_camera
from tools.camera_vm.command_checks import command_devices, command_record, command_record_in_a_call_and_unplug
from tools.camera_vm.guest import SMALL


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
            sink.show(TimedFrame(frame, 0), TimedFrame(frame, 0))  # only once: a paused picture must keep coming
            vm.wait_for(list_cameras)
            seen = vm.seen_by_ffmpeg(width // 2 * 2, height // 2 * 2, "-f", "v4l2", "-i", "/dev/video9")
            assert "is busy" in vm.refusal(check_virtual_camera)
        vm.wait_until_sent()
        errors[name] = vm.colour_error(seen, vm.SWATCHES)
    with vm.unprivileged():
        assert "no permission" in vm.refusal(check_virtual_camera)
    return f"worst error as FFmpeg reads it back: {errors}"


@vm.loopback()
def restart_during_a_call() -> object:
    """The call goes on reading while livefx comes back with pictures of another size, and other colours."""

    def shows(call: V4l2Capture, colours: vm.Colours) -> bool:
        with suppress(AssertionError):
            return bool(shot := call.read()) and vm.colour_error(vm.as_rgb(shot.frame), colours) >= 0
        return False

    notices: list[str] = []
    with ExitStack() as stack:
        call = None
        for size, colours in (SMALL, vm.SWATCHES), ((640, 360), vm.SWATCHES[::-1]):
            shot = TimedFrame(vm.swatches(*size, colours), 0)
            with VirtualCamera(Fraction(10), notices.append) as sink:
                sink.show(shot, shot)
                vm.wait_for(list_cameras)
                call = call or stack.enter_context(V4l2Capture(find_camera("livefx"), None, None))
                vm.wait_for(partial(shows, call, colours))
            vm.wait_until_sent()
    assert all(notice.endswith("320x180") for notice in notices), notices
    return notices


@vm.webcam()
def controls_listing() -> object:
    report = vm.run("v4l2-ctl", "--list-ctrls").decode()
    theirs = {
        name.replace("gain_automatic", "auto_gain"): dict(re.findall(r"(\w+)=(\S+)", rest))
        for name, rest in re.findall(r"(\w+) 0x\w+ \((?:int|bool|menu|intmenu)\) *:(.*)", report)
    }
    ours = {control.name: control for control in list_controls(find_camera("0"))}
    assert {"brightness", "hue", "gain", "auto_gain", "test_pattern", "integer_menu"} <= set(ours), list(ours)
    for name, control in ours.items():
        found = {"min": control.minimum, "max": control.maximum, "default": control.default, "value": control.value}
        if name != "gain":  # it changes every second
            assert all(int(theirs[name].get(key, value)) == value for key, value in found.items()), (
                control,
                theirs[name],
            )
        assert control.active == ("inactive" not in theirs[name].get("flags", "")), control
    assert ours["menu"].choices == {1: "Menu Item 1", 3: "Menu Item 3", 4: "Menu Item 4"}, ours["menu"]
    assert ours["integer_menu"].choices[8] == "42", ours["integer_menu"]
    return f"{len(ours)} controls as in v4l2-ctl, without {sorted(set(theirs) - set(ours))}"


@vm.webcam()
def controls_set_and_restored() -> object:
    def on_the_device() -> list[str]:
        report = vm.run(
            "v4l2-ctl", f"--device={source.camera.device}", "--get-ctrl=gain_automatic,gain,hue,test_pattern"
        )
        return re.findall(r": (-?\d+)", report.decode())

    def corner_now() -> vm.Colours:
        asked = monotonic()  # the driver may have queued older pictures
        while (shot := vm.shots(source, 1)[0]).time < asked + 0.5:
            pass
        return vm.as_rgb(shot.frame)[-4, 4]

    notices: list[str] = []
    camera = find_camera("0")
    refusals = [
        vm.refusal(partial(CameraSource, camera, SMALL, None, ignore, wrong))
        for wrong in ({"hue": "999"}, {"gian": "1"})
    ]
    assert "-128 to 128" in refusals[0] and "Did you mean 'gain'" in refusals[1], refusals
    with CameraSource(camera, SMALL, None, notices.append, {"gain": "40", "test_pattern": "100% red"}) as source:
        source.set_control("hue", -3)
        before, red = on_the_device(), corner_now()
        vm.plug(False)
        vm.read_until(source, notices, "Reconnecting")
        vm.plug(True)
        vm.read_until(source, notices, "is back")
        assert on_the_device() == before and before[:3] == ["0", "40", "-3"], (before, on_the_device())
        again = corner_now()
    assert red[0] > 200 > 50 > max(red[1:]) and abs(again.astype(int) - red).max() <= 3, (red, again)
    return [*refusals, before]


@vm.driver("vivid", "num_inputs=1", "input_types=2", "node_types=1")
def interlaced() -> object:
    """An S-Video input, whose bars move between the two fields."""
    vm.control("test_pattern=1,osd_text_mode=2,horizontal_movement=0")
    combing, rates = {}, {}
    for mode in ("off", "frame", "field"):
        with CameraSource(find_camera("0"), (720, 576), None, ignore, deinterlace=mode) as source:
            luma = vm.shots(source, 4)[-1].frame.to_ndarray(format="gray").astype(int)
        combing[mode], rates[mode] = round(float(np.abs(np.diff(luma[100:200], axis=0)).mean()), 2), source.rate
    assert max(combing["frame"], combing["field"]) < combing["off"] / 10, combing
    assert luma.shape == (576, 720) and v4l2.picture_format("/dev/video0").field_order == "tff", luma.shape
    vm.run("v4l2-ctl", "--set-standard=ntsc")
    assert v4l2.picture_format("/dev/video0").field_order == "bff"
    assert rates["field"] == 2 * rates["frame"] == 2 * rates["off"], rates
    return f"steps between neighbouring rows: {combing}"


CHECKS = [without_drivers, listing, mode_choice, capture, driver_colours, slow_reader, busy, forbidden, missing]
CHECKS += [next_camera, unplugged, stalled, mjpeg, controls_listing, controls_set_and_restored, interlaced]
CHECKS += [command_devices, command_record, command_record_in_a_call_and_unplug]
VIRTUAL_CAMERA_CHECKS = [virtual_camera, restart_during_a_call, background_camera]
"""These run on each version of v4l2loopback."""


def main(words: list[str]) -> bool:
    older, newer = sorted(path.stem for path in vm.LOOPBACKS.iterdir())
    named = [(check.__name__, check, newer) for check in CHECKS]
    named += [
        (f"{check.__name__} on {each}", check, each) for each in (older, newer) for check in VIRTUAL_CAMERA_CHECKS
    ]
    chosen = [(name, *rest) for name, *rest in named if not words or any(word in name for word in words)]
    failures = 0
    for name, check, version in chosen:
        vm.loopback_version = version
        began = monotonic()
        try:
            seen = check()
            print(f"ok      {name} ({monotonic() - began:.0f} s): {seen!r}")
        except Exception:
            failures += 1
            print(f"FAILED  {name}\n{traceback.format_exc()}")
    print(f"{len(chosen) - failures} of {len(chosen)} checks passed.")
    return bool(chosen) and not failures


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
