"""What an effect is: frozen settings, a measuring step if it adapts, and a step that changes pixels."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Self, dataclass_transform

import numpy as np

from livefx.color.coding import Coding
from livefx.color.pixels import Array, Pixels, mix
from livefx.effects.base.settings import Setting, about, settings_of, tidy_keys, within
from livefx.errors import unknown
from livefx.metering.face import Face
from livefx.metering.mask import Mask
from livefx.metering.sample import Part, Sample

Share = Annotated[float, within(0, 1)]
Guard = Annotated[bool, about("Protect against the textbook formula's faults. Off gives the bare formula.")]

Smoothing = Annotated[
    float, within(0, 60), about("The time constant of adaptation. 0 measures each frame alone.", step=0.1)
]

REGISTRY: dict[str, type["Effect"]] = {}


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _FrozenSettings:
    def __init_subclass__(cls, name: str = "", title: str = "") -> None:
        dataclass(frozen=True, kw_only=True)(cls)
        if name and issubclass(cls, Effect):
            cls.name, cls.title = name, title or name.capitalize()
            REGISTRY[name] = cls


class Effect(_FrozenSettings):
    """A subclass with a `name` is registered. Its docstring's first line is its summary for users."""

    name: ClassVar[str] = ""
    title: ClassVar[str] = "Function"
    """Its name in plain words, for the window."""
    strength: Annotated[Share, about("How much of the result is mixed in.", step=0.05)] = 1.0
    enabled: Annotated[bool, about("Off keeps the effect in the look, but skips it.")] = True
    on: Annotated[Part, about("Where it acts, and measures. With nobody in view, all is background.")] = "all"

    def __post_init__(self) -> None:
        for name, setting in self.settings().items():
            object.__setattr__(self, name, setting.checked(getattr(self, name), self.name))

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        kind: Any = cls
        return settings_of(kind)

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").partition("\n")[0]

    @property
    def active(self) -> bool:
        return self.enabled and self.strength > 0

    @property
    def unused_settings(self) -> set[str]:
        """Those that do nothing, as the others stand now."""
        return set()

    @property
    def uses_faces(self) -> bool:
        """Whether its measurements read `Sample.faces`. Faces are looked for only if some effect does."""
        return False

    @property
    def needs_mask(self) -> bool:
        """Whether it can do nothing without the model that finds the outline of people."""
        return self.on != "all"

    def same_as(self, other: "Effect") -> bool:
        """Whether it gives the same results. Equal settings are not enough if a file that they name has changed."""
        return self == other

    def changed(self, changes: dict[str, Any]) -> Self:
        """A copy with other settings, whose names may be in any letter case."""
        known = self.settings()
        tidy = tidy_keys(changes)
        for key in tidy:
            if key not in known:
                raise unknown(f"{self.name} setting", key, known)
        return replace(self, **tidy)

    def prepare(self) -> None:
        """Load what the effect needs, so that a fault shows before the first frame."""

    def portable(self) -> Self:
        """The same effect as a preset should store it."""
        return self


def find_effect(name: object) -> type[Effect] | None:
    """Look an effect up by its name, or by its title in the window. Case, hyphens and underscores do not matter."""
    typed = str(name).strip().lower()
    words = " ".join(typed.replace("-", " ").replace("_", " ").split())
    return REGISTRY.get(typed) or next((kind for kind in REGISTRY.values() if kind.title.lower() == words), None)


def effect_named(name: object) -> type[Effect]:
    """Return the effect that `find_effect` finds, or raise an error that suggests the nearest name."""
    if effect := find_effect(name):
        return effect
    raise unknown("effect", name, REGISTRY)


class ColorEffect(Effect):
    """A function of one pixel, once its statistics are known. These fuse into one table."""

    @property
    def per_channel(self) -> bool:
        """Whether each channel of the result depends on that channel alone."""
        return False

    @property
    def lattice_cells(self) -> int:
        """If it is itself a table over RGB, its cells along a side. A table with a multiple of them adds no error."""
        return 0

    def fit(self, sample: Sample) -> "Fitted":
        return Fitted.plain(self)

    def noise_gain(self, statistics: Any) -> float:
        """The factor by which it brightens what matters, and so its noise, for `denoise` to allow for."""
        return 1.0

    def table_error(self, statistics: Any) -> float:
        """Roughly what a table would miss of it, on average, as a share of full scale. 0 where that is never much."""
        return 0.0

    def apply(self, pixels: Pixels, statistics: Any) -> None:
        """Change `pixels` in place, at full strength, keeping them within 0..1."""
        raise NotImplementedError


class ChannelEffect(ColorEffect):
    """A colour effect that treats each channel alone."""

    @property
    def per_channel(self) -> bool:
        return True


class AdaptiveEffect(ColorEffect):
    guard: Guard = True
    smoothing_seconds: Smoothing = 0.7

    @property
    def needs_every_pixel(self) -> bool:
        """On a still. Video is always measured by its thumbnail."""
        return not self.guard

    def measure(self, sample: Sample) -> tuple[Any, ...]:
        """A named tuple of the numbers and arrays that `apply` needs.

        They are smoothed over time, part by part, so any blend of two results must be valid.
        """
        raise NotImplementedError

    def fit(self, sample: Sample) -> "Fitted":
        own = sample.only(self.on)
        if own is None:  # any valid statistics will do, since nothing is drawn with them
            return Fitted(self, self.measure(sample), 0.0)
        return Fitted(self, self.measure(own), own.presence if self.guard else 1.0)


class LocalEffect(ColorEffect):
    """A colour effect that acts on each person by their own statistics, and nowhere else.

    The engine bakes a table for each side of each person, and mixes those in by the person mask.
    """

    smoothing_seconds: Smoothing = 0.5

    @property
    def uses_faces(self) -> bool:
        return True

    def fit(self, sample: Sample) -> "Fitted":
        """The effect as it acts away from people, which is not at all."""
        return Fitted(self, None, 0.0)

    def measure(self, sample: Sample, face: Face) -> "Sides":
        """Statistics, as from `AdaptiveEffect.measure`, for each side of the person with this face."""
        raise NotImplementedError


class Sides(NamedTuple):
    """A local effect's statistics for the left and the right of a person, as the picture shows them."""

    left: Any
    right: Any


@dataclass
class Context:
    """What a spatial effect knows besides the planes of one frame. Each effect of a look has its own, which lasts."""

    coding: Coding = field(default_factory=Coding)
    peak: float = 255
    """The largest code, or 1 for floats."""
    gain: float = 1.0
    """How much the look brightens what matters, and so its noise."""
    picture_change: float = 0.0
    """From 0 to 1, as the whole picture is changing. It is only known in a look that adapts."""
    mask: Mask | None = None
    """Where the people are, if the look uses that and anyone is there."""
    history: Any = None
    """Whatever the effect keeps from one frame for the next."""


class SpatialEffect(Effect):
    """An effect that looks at neighbouring pixels or earlier frames, so it cannot join a table."""

    @property
    def masks_itself(self) -> bool:
        """Whether `apply` heeds `on`. Otherwise it acts on all of the picture, and the engine keeps a part of that."""
        return False

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        """Fill `targets`, with `strength` applied.

        The planes are Y, U and V, or a single one of shape (rows, columns, 3) in BGR order.
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Fitted:
    """A colour effect with its statistics. It is never changed, so identity tells whether a table is still good."""

    effect: ColorEffect
    statistics: Any
    presence: float = 1.0

    @classmethod
    def plain(cls, effect: ColorEffect) -> "Fitted":
        """Of an effect that does not adapt."""
        return cls(effect, None)

    @cached_property
    def table_error(self) -> float:
        return self.effect.table_error(self.statistics) * self.effect.strength * self.presence

    @cached_property
    def noise_gain(self) -> float:
        amount = self.effect.strength * self.presence
        return 1 + (self.effect.noise_gain(self.statistics) - 1) * amount if amount else 1.0

    def apply(self, pixels: Pixels) -> None:
        amount = self.effect.strength * self.presence
        if amount >= 1:
            self.effect.apply(pixels, self.statistics)
        elif amount > 0:
            original = pixels.copy()
            self.effect.apply(pixels, self.statistics)
            mix(pixels, original, amount)

    def weakened(self, share: float) -> "Fitted":
        """The same fit, with only that share of its result mixed in."""
        return self if share >= 1 else Fitted(self.effect, self.statistics, self.presence * share)

    def toward(self, other: "Fitted", share: float) -> "Fitted":
        if share <= 0 or self.statistics is None:
            return self
        if share >= 1:
            return other
        # A fit that is hardly present has little say in the statistics, or the way between would pass beyond both.
        presence = self.presence + (other.presence - self.presence) * share
        say = share * other.presence / presence if presence else share
        return Fitted(self.effect, blended(self.statistics, other.statistics, say), presence)


def blended(old: Any, new: Any, share: float) -> Any:
    """That share of the way between two numbers, two arrays, or two named tuples of such."""
    if isinstance(old, tuple):
        return type(old)(*(blended(*parts, share) for parts in zip(old, new, strict=True)))
    return old + (new - old) * np.float32(share)


def apply_all(steps: Iterable[Fitted], pixels: Pixels) -> None:
    for step in steps:
        step.apply(pixels)
