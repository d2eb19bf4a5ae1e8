"""A camera's own controls, such as exposure and focus: what people may type for them, and keeping what was set."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Literal, Protocol

from livefx.errors import LivefxError, Notify, UsageError, reason, unknown

Kind = Literal["number", "switch", "menu"]

AUTOMATIC = {name: f"auto_{name}" for name in ("exposure", "white_balance", "focus", "gain", "hue")}
"""The control that overrules each of these while it is on."""
_ON, _OFF = ("on", "true", "yes"), ("off", "false", "no")
# V4L2 has a menu for automatic exposure. What webcams call "aperture priority" is their automatic mode.
_MANUAL_EXPOSURE, _AUTOMATIC_EXPOSURES = 1, (3, 0, 2)


def name_for(title: str) -> str:
    """Turn a title such as `Power Line Frequency` into a name such as `power_line_frequency`, as v4l2-ctl does."""
    return re.sub(r"[\W_]+", "_", title.casefold()).strip("_")


@dataclass(frozen=True)
class Control:
    name: str
    title: str
    kind: Kind
    value: int
    """The current value. For a switch it is 0 or 1, and for a menu it is a key of `choices`."""
    minimum: int
    maximum: int
    step: int
    default: int
    choices: dict[int, str] = field(default_factory=dict)
    active: bool = True
    """False while another control overrules it, as automatic exposure does the exposure."""

    @property
    def shown(self) -> str:
        """Its value in words."""
        if self.kind == "switch":
            return "on" if self.value else "off"
        return self.choices.get(self.value, str(self.value))

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.kind == "menu":
            return ", ".join(f"{number} ({title})" for number, title in self.choices.items())
        if self.kind == "switch":
            return "on or off"
        return f"{self.minimum} to {self.maximum}" + (f" in steps of {self.step}" if self.step > 1 else "")

    def parse(self, given: str | float, *, bounded: bool = True) -> int:
        """Return the value meant by a number, or by text: a number, `on`, `off`, `default`, or a choice's title or
        start.
        """
        text = (given if isinstance(given, str) else f"{given:.0f}").strip().casefold()
        number = int(text.partition(".")[0]) if re.fullmatch(r"[+-]?[0-9]{1,10}(\.0*)?", text) else None
        if text == "default":
            return self.default
        if self.kind == "menu":
            if isinstance(given, str):
                number = self._choice(text, number)
            elif number not in self.choices:
                number = None
        elif self.kind == "switch" and text in _ON + _OFF:
            number = int(text in _ON)
        elif number is not None and (bounded or self.kind == "switch") and not self.minimum <= number <= self.maximum:
            number = None
        if number is None:
            raise UsageError(f"the camera's {self.name} cannot be {str(given)[:40]!r}. It takes {self.allowed}.")
        return number

    def _choice(self, text: str, number: int | None) -> int | None:
        titles = {key: title.casefold().replace(" ", "") for key, title in self.choices.items()}
        typed = re.sub(r"[ _]", "", text)
        found = [key for key, title in titles.items() if title == typed] or [key for key in titles if key == number]
        if self.name == AUTOMATIC["exposure"] and text in (*_ON, *_OFF, "auto"):
            modes = (_MANUAL_EXPOSURE,) if text in _OFF else _AUTOMATIC_EXPOSURES
            found = [key for key in modes if key in titles][:1]
        elif text in _OFF:
            found = found or [key for key, title in titles.items() if title in ("disabled", "none", "off")]
        start = re.compile(re.escape(typed) + ("" if number is None else r"(?!\d)"))  # 5 is not the start of 50 Hz
        found = found or [key for key, title in titles.items() if typed and start.match(title)]
        return found[0] if len(found) == 1 else None


class ControlDriver(Protocol):
    """The controls of one open camera. Both methods raise `OSError` when the camera refuses or has gone."""

    knows_ranges: bool
    """Whether the ranges come from the camera. If not, they are the usual ones, and it may accept others."""

    def read(self) -> list[Control]: ...

    def write(self, name: str, value: int) -> None: ...


class CameraControls:
    """Remembers what was set, and sets it again on each new connection. Any thread may use it."""

    def __init__(self, camera_name: str) -> None:
        self._camera_name = camera_name
        self._lock = Lock()
        self._driver: ControlDriver | None = None
        self._bounded = True
        self._known: dict[str, Control] = {}
        self._wanted: dict[str, int] = {}

    def current(self) -> list[Control]:
        """Return the controls as they were last read, without waiting for the camera."""
        return list(self._known.values())

    def attach(self, driver: ControlDriver, notify: Notify) -> None:
        with self._lock:
            self._driver, self._bounded = driver, driver.knows_ranges
            self._read()
            for name, value in self._in_order(self._wanted):
                try:
                    self._write(name, value)
                except LivefxError as error:
                    notify(str(error))

    def detach(self) -> None:
        """Call before the camera closes. Until the next `attach`, changes are only remembered."""
        with self._lock:
            self._driver = None

    def set(self, settings: Mapping[str, str | float]) -> None:
        """Set several controls. Nothing is changed unless every name and value is valid."""
        with self._lock:
            found = [(self._find(name), given) for name, given in settings.items()]
            values = {control.name: control.parse(given, bounded=self._bounded) for control, given in found}
            for name, value in self._in_order(values):
                automatic = self._known.get(AUTOMATIC.get(name, ""))
                if automatic and automatic.value != automatic.parse("off"):
                    self._write(automatic.name, automatic.parse("off"))
                elif automatic:  # a camera that is plugged in again starts in automatic mode
                    self._wanted[automatic.name] = automatic.value
                self._write(name, value)

    def _find(self, name: str) -> Control:
        if control := self._known.get(name_for(name)):
            return control
        if not self._known:
            raise UsageError(f"camera '{self._camera_name}' has no controls that livefx can set on this system.")
        raise unknown("camera control", name_for(name) or name, self._known)

    def _in_order(self, values: dict[str, int]) -> list[tuple[str, int]]:
        """Put switches and menus first, since they decide which numbers the camera accepts."""
        settings = [(name, value) for name, value in values.items() if name in self._known]
        return sorted(settings, key=lambda setting: self._known[setting[0]].kind == "number")

    def _write(self, name: str, value: int) -> None:
        control = replace(self._known[name], value=value)
        if self._driver:
            try:
                self._driver.write(name, value)
            except OSError as error:
                cause = reason(error) if control.active else "another control overrules it"
                raise LivefxError(f"camera '{self._camera_name}' refused {name}={control.shown}: {cause}.") from error
        self._wanted[name] = value
        for manual, automatic in AUTOMATIC.items():
            if name == automatic and value != control.parse("off"):
                self._wanted.pop(manual, None)
        self._known = self._known | {name: control}
        self._read()

    def _read(self) -> None:
        if self._driver:
            with suppress(OSError):  # it is being unplugged, which its source will report
                self._known = {control.name: control for control in self._driver.read()} or self._known
