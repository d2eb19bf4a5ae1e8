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


def within(low: float, high: float) -> msgspec.Meta:
    return msgspec.Meta(ge=low, le=high)


Factor = Annotated[float, within(0, 10)]
_Weight = Annotated[float, within(-10, 10)]
Weights = tuple[_Weight, _Weight, _Weight]


def about(meaning: str, *, step: float | None = None, label: str = "") -> msgspec.Meta:
    """`meaning` names the unit. `step` is a slider's, where a fortieth of the range would not suit.

    A `label` puts the setting among the window's everyday ones, under those plain words. The rest are for experts.
    """
    return msgspec.Meta(description=meaning, extra={"step": step, "label": label})


def tidy_keys(values: dict[str, Any]) -> dict[str, Any]:
    """Names may be in any letter case, with hyphens for underscores."""
    tidy: dict[str, Any] = {}
    for key, value in values.items():
        name = key.strip().lower().replace("-", "_")
        if name in tidy:
            raise UsageError(f"{quoted(name)} is given twice, in different spellings.")
        tidy[name] = value
    return tidy


@dataclasses.dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    meaning: str
    hint: Any
    shape: tuple[int, ...] = ()
    """() for one value, (3,) for three numbers, (3, 3) for a matrix."""
    bounds: tuple[float, float] | None = None
    step: float = 1
    choices: tuple[Any, ...] = ()
    is_path: bool = False
    label: str = ""

    @property
    def allowed(self) -> str:
        if self.choices:
            *most, last = (str(choice).lower() for choice in self.choices)
            return f"{', '.join(most)} or {last}"
        if self.bounds:
            single = "a whole number" if isinstance(self.default, int) else "a number"
            count = " rows of ".join(map(str, self.shape)) + " numbers" if self.shape else single
            return f"{count} from {self.bounds[0]:g} to {self.bounds[1]:g}"
        return "a file's path" if self.is_path else "a table that livefx wrote"

    def text(self, value: Any) -> str:
        """A value as `-e` takes it."""
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.text, value))}]"
        if isinstance(value, float):
            return f"{value:.5g}"
        return value.name if isinstance(value, Path) else str(value).lower()

    def checked(self, value: Any, effect: str) -> Any:
        """`value` in its proper type, or an error that says what was expected."""
        try:
            if self.is_path:
                return value if value is None else _path(value)
            if isinstance(value, str):
                value = value.strip().lower().replace("_", "-")
            return msgspec.convert(_plain(self._without_percent(value), self.shape), self.hint)
        except (msgspec.ValidationError, TypeError, ValueError, OverflowError, RecursionError, SystemError) as error:
            # The last is how msgspec 0.20 and older report a whole number too large for a float.
            detail = quoted(value) if self.bounds or self.choices or self.is_path else f"this one ({error})"
            raise UsageError(f"{effect}: {self.name} must be {self.allowed}, not {detail}.") from None

    def _without_percent(self, value: Any) -> Any:
        """Shares and factors may be percentages. Degrees, seconds and pixels may not."""
        if isinstance(value, list | tuple) and self.shape:
            return list(map(self._without_percent, value))
        if self.bounds in ((-1, 1), (0, 1), (0, 2), (0, 3), (0, 4), (0, 10), (-10, 10)):
            return from_percent(value)
        return from_percent(value, whole=1) if self.bounds == (0, 100) else value


def from_percent(value: object, whole: int = 100) -> object:
    """0.5 for "50%". Any other value is left as it is."""
    typed = isinstance(value, str) and re.fullmatch(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+))\s?%\s*", value)
    return float(typed[1]) / whole if typed else value


def _path(value: Any) -> Path:
    if not (text := os.fspath(value)) or "\0" in text or re.match(r"[A-Za-z][\w+.-]+://", text):
        raise ValueError("not a file name")
    return Path(expand_home(value)).absolute()


def _plain(value: Any, shape: tuple[int, ...]) -> Any:
    """NumPy's numbers as Python's, and a matrix written in one row as rows."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return value
    items = [_plain(item, ()) for item in value]
    if len(shape) == 2 and len(items) == shape[0] * shape[1]:
        return [items[start : start + shape[1]] for start in range(0, len(items), shape[1])]
    return items


def _describe(name: str, default: Any, hint: Any) -> Setting:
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
        step = notes.extra["step"] or (kind.le - kind.ge) / 40
        return dataclasses.replace(setting, shape=shape, bounds=(kind.ge, kind.le), step=step)
    return setting


@cache
def settings_of(effect: Any) -> dict[str, Setting]:
    """The effect's own settings first, then those that it inherits."""
    hints = get_type_hints(effect, include_extras=True)
    fields = {field.name: field for field in dataclasses.fields(effect) if hasattr(hints[field.name], "__metadata__")}
    names = dict.fromkeys(name for base in effect.__mro__ for name in getattr(base, "__annotations__", ()))
    return {name: _describe(name, fields[name].default, hints[name]) for name in names if name in fields}
