"""A Windows camera's controls, as far as OpenCV passes DirectShow's on. On macOS it has none."""

from typing import Any, NamedTuple

from livefx.devices.controls import AUTOMATIC, Control

_ABSENT = -1
_AUTOMATIC_FLAG = 1


class _Property(NamedTuple):
    """One DirectShow control. OpenCV reports no ranges, so these are the ones that USB webcams usually have."""

    title: str
    constant: str
    minimum: int = 0
    maximum: int = 255


_PROPERTIES = {
    "auto_exposure": _Property("Automatic exposure", "CAP_PROP_AUTO_EXPOSURE", 0, 1),
    "exposure": _Property("Exposure", "CAP_PROP_EXPOSURE", -11, -2),  # log2 of seconds
    "gain": _Property("Gain", "CAP_PROP_GAIN"),
    "auto_white_balance": _Property("Automatic white balance", "CAP_PROP_AUTO_WB", 0, 1),
    "white_balance": _Property("White balance", "CAP_PROP_WHITE_BALANCE_BLUE_U", 2800, 6500),
    "auto_focus": _Property("Automatic focus", "CAP_PROP_AUTOFOCUS", 0, 1),
    "focus": _Property("Focus", "CAP_PROP_FOCUS"),
    "zoom": _Property("Zoom", "CAP_PROP_ZOOM", 100, 500),
    "brightness": _Property("Brightness", "CAP_PROP_BRIGHTNESS"),
    "contrast": _Property("Contrast", "CAP_PROP_CONTRAST"),
    "saturation": _Property("Saturation", "CAP_PROP_SATURATION"),
    "hue": _Property("Hue", "CAP_PROP_HUE", -40, 40),
    "gamma": _Property("Gamma", "CAP_PROP_GAMMA", 72, 500),
    "sharpness": _Property("Sharpness", "CAP_PROP_SHARPNESS"),
    "backlight_compensation": _Property("Backlight compensation", "CAP_PROP_BACKLIGHT", 0, 2),
}


class OpenCvControls:
    """The controls of `capture`, or none without one. A number's default is its value when the camera opened."""

    knows_ranges = False

    def __init__(self, capture: Any | None) -> None:
        self._capture = capture
        self._auto_exposure = 1  # OpenCV can set this but not read it, and cameras start with it on
        self._defaults: dict[str, int] = {}

    def read(self) -> list[Control]:
        if self._capture is None:
            return []
        values = {name: round(self._capture.get(_constant(name))) for name in _PROPERTIES}
        values["auto_exposure"] = _ABSENT if values["exposure"] == _ABSENT else self._auto_exposure
        if values["auto_focus"] != _ABSENT:
            values["auto_focus"] &= _AUTOMATIC_FLAG
        # -1 is also a value, which a control that was there before may now have.
        values = {name: value for name, value in values.items() if value != _ABSENT or name in self._defaults}
        if "exposure" in values:
            values["auto_exposure"] = self._auto_exposure
        return [self._control(name, value, values) for name, value in values.items()]

    def write(self, name: str, value: int) -> None:
        if (name, value) == ("auto_white_balance", 0) and self._hold_white_balance():
            return
        if self._capture is None or not self._capture.set(_constant(name), value):
            raise OSError("it may be outside this camera's range")
        if name == "auto_exposure":
            self._auto_exposure = value

    def _hold_white_balance(self) -> bool:
        """Switch automatic white balance off at its present value, and return whether the camera allowed that.

        OpenCV's own switch would also set the factory value. Setting any value switches the automatic mode off.
        """
        if self._capture is None:
            return False
        present = self._capture.get(_constant("white_balance"))
        return present != _ABSENT and bool(self._capture.set(_constant("white_balance"), present))

    def _control(self, name: str, value: int, values: dict[str, int]) -> Control:
        title, _, minimum, maximum = _PROPERTIES[name]
        is_switch = name in AUTOMATIC.values()
        default = self._defaults.setdefault(name, 1 if is_switch else value)
        limits = min(minimum, value, default), max(maximum, value, default), 1, default
        active = not values.get(AUTOMATIC.get(name, ""))
        return Control(name, title, "switch" if is_switch else "number", value, *limits, active=active)


def _constant(name: str) -> int:
    import cv2

    return int(getattr(cv2, _PROPERTIES[name].constant))
