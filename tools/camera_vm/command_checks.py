"""The checks that run the livefx program in the virtual machine."""

import json
from itertools import pairwise
from time import sleep

from livefx.devices.cameras import list_cameras
from tools.camera_vm import guest as vm
from tools.camera_vm.guest import SMALL


@vm.webcam()
def command_devices() -> object:
    (camera,) = json.loads(vm.run(*vm.LIVEFX, "devices", "--json"))["cameras"]
    assert camera["name"] == "vivid" and {"width": 640, "height": 360, "fps": 30, "format": "YUYV"} in camera["modes"]
    assert any(control["name"] == "brightness" and control["value"] == 128 for control in camera["controls"])
    return camera["device"]


@vm.webcam()
def command_record() -> object:
    command = "record 0 -o /dev/shm/plain.mp4 --no-window --no-mic --duration 2 --size 320x180"
    vm.run(*vm.LIVEFX, *command.split())
    frames = vm.frames_in("/dev/shm/plain.mp4")
    assert (frames[0].width, frames[0].height) == SMALL
    # It ends with the first picture that reaches the duration, which on a busy host can come seconds later.
    assert frames[-2].time < 2 and frames[-1].time > 1, [frame.time for frame in frames]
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
