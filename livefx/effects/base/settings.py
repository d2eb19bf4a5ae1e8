"""An effect's settings. Validation, the command line, sliders and the reference page all come from its fields."""

import dataclasses
import os
import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import msgspec
import numpy as np
from msgspec import inspect

from livefx.errors import UsageError, quoted
from livefx.folders import expand_home

_SLIDER_STEPS = 40  # A slider crosses its range in this many steps, unless the setting names its own step.
# Settings with these ranges are shares or factors, for which "50%" means 0.5.
_PERCENTAGE_RANGES = ((-1, 1), (0, 1), (0, 2), (0, 3), (0, 4), (0, 10), (-10, 10))


def within(low: float, high: float) -> msgspec.Meta:
    """Declare a setting's range, with both ends included."""
    return msgspec.Meta(ge=low, le=high)


Factor = Annotated[float, within(0, 10)]
_Weight = Annotated[float, within(-10, 10)]
Weights = tuple[_Weight, _Weight, _Weight]


def about(meaning: str, *, step: float | None = None, label: str = "") -> msgspec.Meta:
    """Describe a setting. `meaning` is the hint that users see, and should name the unit. `step` is its slider's step.

    A setting with a `label` is shown under that label among the window's everyday settings. The rest are for experts.
    """
    return msgspec.Meta(description=meaning, extra={"step": step, "label": label})


def tidy_keys(values: dict[str, Any]) -> dict[str, Any]:
    """Return `values` with its keys in lower case, and with underscores in place of hyphens."""
    tidy: dict[str, Any] = {}
    for key, value in values.items():
        name = key.strip().lower().replace("-", "_")
        if name in tidy:
            raise UsageError(f"{quoted(name)} is given twice, in different spellings.")
        tidy[name] = value
    return tidy


@dataclasses.dataclass(frozen=True)
class Setting:
    """Everything that is known about one field of an effect."""

    name: str
    default: Any
    meaning: str
    hint: Any
    """The field's type annotation."""
    shape: tuple[int, ...] = ()
    """The shape of the value: () for a single one, (3,) for three numbers, and (3, 3) for a matrix."""
    bounds: tuple[float, float] | None = None
    step: float = 1
    choices: tuple[Any, ...] = ()
    is_path: bool = False
    label: str = ""

    @property
    def allowed(self) -> str:
        """The allowed values in words, for error messages and the reference page."""
        if self.choices:
            *most, last = (str(choice).lower() for choice in self.choices)
            return f"{', '.join(most)} or {last}"
        if self.bounds:
            single = "a whole number" if isinstance(self.default, int) else "a number"
            count = " rows of ".join(map(str, self.shape)) + " numbers" if self.shape else single
            return f"{count} from {self.bounds[0]:g} to {self.bounds[1]:g}"
        return "a file's path" if self.is_path else "a table that livefx wrote"

    def text(self, value: Any) -> str:
        """Format a value as it would be typed after `-e`."""
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.text, value))}]"
        if isinstance(value, float):
            return f"{value:.5g}"
        return value.name if isinstance(value, Path) else str(value).lower()

    def checked(self, value: Any, effect: str) -> Any:
        """Convert `value` to the setting's type, or raise an error that says what was expected."""
        try:
            if self.is_path:
                return value if value is None else _path(value)
            if isinstance(value, str):
                value = value.strip().lower().replace("_", "-")
            return msgspec.convert(_plain(self._without_percent(value), self.shape), self.hint)
        except (msgspec.ValidationError, TypeError, ValueError, OverflowError, RecursionError, SystemError) as error:
            # msgspec 0.20 and older raise SystemError for a whole number that is too large for a float.
            detail = quoted(value) if self.bounds or self.choices or self.is_path else f"this one ({error})"
            raise UsageError(f"{effect}: {self.name} must be {self.allowed}, not {detail}.") from None

    def _without_percent(self, value: Any) -> Any:
        """Turn percentages into numbers, if the setting is a share or a factor and not degrees, seconds or pixels."""
        if isinstance(value, list | tuple) and self.shape:
            return list(map(self._without_percent, value))
        if self.bounds in _PERCENTAGE_RANGES:
            return from_percent(value)
        return from_percent(value, whole=1) if self.bounds == (0, 100) else value


def from_percent(value: object, whole: int = 100) -> object:
    """Turn text such as "50%" into a number such as 0.5. Any other value is returned as it is."""
    typed = isinstance(value, str) and re.fullmatch(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+))\s?%\s*", value)
    return float(typed[1]) / whole if typed else value


def _path(value: Any) -> Path:
    text = os.fspath(value)
    is_url = re.match(r"[A-Za-z][\w+.-]+://", text)
    if not text or "\0" in text or is_url:
        raise ValueError("not a file name")
    return Path(expand_home(value)).absolute()


def _plain(value: Any, shape: tuple[int, ...]) -> Any:
    """Turn NumPy values into Python's own types, and split a matrix that was written as one row into its rows."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return value
    items = [_plain(item, ()) for item in value]
    if len(shape) == 2 and len(items) == shape[0] * shape[1]:
        return [items[start : start + shape[1]] for start in range(0, len(items), shape[1])]
    return items


def _describe(name: str, default: Any, hint: Any) -> Setting:
    """Build the `Setting` for one field from its annotation."""
    notes = hint.__metadata__[-1]
    setting = Setting(name, default, notes.description, hint, label=notes.extra["label"])
    if hint.__origin__ == Path | None:
        return dataclasses.replace(setting, is_path=True)
    kind: Any = inspect.type_info(hint)
    shape: tuple[int, ...] = ()
    while isinstance(kind, inspect.Metadata | inspect.TupleType):
        if isinstance(kind, inspect.TupleType):
            shape, kind = (*shape, len(kind.item_types)), kind.item_types[0]
        else:
            kind = kind.type
    if isinstance(kind, inspect.BoolType):
        return dataclasses.replace(setting, choices=(True, False))
    if isinstance(kind, inspect.LiteralType):
        return dataclasses.replace(setting, choices=hint.__origin__.__args__)
    if isinstance(kind, inspect.FloatType | inspect.IntType) and kind.ge is not None and kind.le is not None:
        step = notes.extra["step"] or (kind.le - kind.ge) / _SLIDER_STEPS
        return dataclasses.replace(setting, shape=shape, bounds=(kind.ge, kind.le), step=step)
    return setting


@cache
def settings_of(effect: Any) -> dict[str, Setting]:
    """Return the settings of an effect class by name: first its own, then those that it inherits."""
    hints = get_type_hints(effect, include_extras=True)
    fields = {field.name: field for field in dataclasses.fields(effect) if hasattr(hints[field.name], "__metadata__")}
    names = dict.fromkeys(name for base in effect.__mro__ for name in getattr(base, "__annotations__", ()))
    return {name: _describe(name, fields[name].default, hints[name]) for name in names if name in fields}
