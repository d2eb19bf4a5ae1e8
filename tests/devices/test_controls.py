"""With a stand-in for a USB webcam. tools/camera_vm checks Linux against a real driver."""

import errno
from dataclasses import replace

import pytest

from livefx.devices.controls import CameraControls, Control
from livefx.errors import LivefxError, UsageError

MODE = Control("auto_exposure", "", "menu", 3, 0, 3, 1, 3, {1: "Manual Mode", 3: "Aperture Priority Mode"})
EXPOSURE = Control("exposure", "", "number", 250, 3, 2047, 1, 250)
MAINS = Control("power_line_frequency", "", "menu", 2, 0, 2, 1, 2, {0: "Disabled", 1: "50 Hz", 2: "60 Hz"})
FOCUS = Control("auto_focus", "", "switch", 1, 0, 1, 1, 1)
BIAS = Control("bias", "", "menu", 1, 0, 2, 1, 1, {0: "-1", 1: "0", 2: "1"})


class Webcam:
    knows_ranges = True

    def __init__(self):
        self.values = {control.name: control.value for control in (MODE, EXPOSURE, MAINS)}
        self.jammed = False

    def read(self):
        exposure = replace(EXPOSURE, active=self.values["auto_exposure"] == 1)
        return [replace(control, value=self.values[control.name]) for control in (MODE, exposure, MAINS)]

    def write(self, name, value):
        if self.jammed or (name == "exposure" and self.values["auto_exposure"] != 1):
            raise OSError(errno.EIO, "I/O error")
        self.values[name] = value


@pytest.fixture
def webcam():
    return Webcam()


@pytest.fixture
def controls(webcam, notices):
    controls = CameraControls("C920")
    controls.attach(webcam, notices.append)
    return controls


@pytest.mark.parametrize(
    ("control", "meanings"),
    [
        (EXPOSURE, {"100": 100, " +7 ": 7, "100.0": 100, 99.7: 100, "default": 250}),
        (FOCUS, {"off": 0, "ON": 1, "0": 0, "true": 1, False: 0}),
        (MAINS, {"50": 1, "60hz": 2, "50 Hz": 1, "1": 1, 2: 2, "off": 0, "dis": 0}),
        (MODE, {"off": 1, "manual": 1, "on": 3, "auto": 3, "1": 1, "aperture_priority": 3}),
        (BIAS, {"-1": 0, "0": 1, "1": 2, 0: 0, 1: 1}),
    ],
)
def test_what_people_type(control, meanings):
    assert {typed: control.parse(typed) for typed in meanings} == meanings


@pytest.mark.parametrize(
    ("control", "wrong", "words"),
    [
        (EXPOSURE, ["2", "2048", "1.5", "", "on", "9" * 5000, float("nan")], "3 to 2047"),
        (FOCUS, ["2", "perhaps"], "on or off"),
        (MAINS, ["5", "3", "", "on", 50], r"0 \(Disabled\), 1 \(50 Hz\)"),
    ],
)
def test_a_wrong_value_gets_the_right_ones(control, wrong, words):
    for value in wrong:
        with pytest.raises(UsageError, match=f"{control.name} cannot be .*{words}"):
            control.parse(value)


def test_one_wrong_name_changes_nothing(controls, webcam):
    with pytest.raises(UsageError, match="Did you mean 'exposure'"):
        controls.set({"power-line-frequency": "50", "exposur": "9"})
    assert webcam.values == Webcam().values


def test_a_manual_value_switches_the_automatic_off_and_comes_back_after_a_reconnect(controls, webcam, notices):
    controls.set({"exposure": "100"})
    assert [(each.value, each.active) for each in controls.current()] == [(1, True), (100, True), (2, True)]
    controls.detach()
    controls.set({"power_line_frequency": "50"})
    assert (controls.current()[2].shown, webcam.values["power_line_frequency"]) == ("50 Hz", 2)
    controls.attach(again := Webcam(), notices.append)
    assert (list(again.values.values()), notices) == ([1, 100, 1], [])


def test_going_back_to_automatic_forgets_the_manual_value(controls, notices):
    controls.set({"exposure": "100"})
    controls.set({"auto_exposure": "on"})
    controls.attach(again := Webcam(), notices.append)
    assert (again.values, notices) == (Webcam().values, [])


def test_a_refusal_is_an_error_at_first_and_a_notice_after_a_reconnect(controls, webcam, notices):
    controls.set({"power_line_frequency": "50"})
    webcam.jammed = True
    with pytest.raises(LivefxError, match="refused power_line_frequency=Disabled: I/O error"):
        controls.set({"power_line_frequency": "off"})
    controls.attach(webcam, notices.append)
    assert notices == ["camera 'C920' refused power_line_frequency=50 Hz: I/O error."]
