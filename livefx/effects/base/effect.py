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
Guard = Annotated[
    bool, about("Protect against side effects such as noise and blotches. Off gives the bare textbook formula.")
]
Smoothing = Annotated[
    float,
    within(0, 60),
    about("How slowly it adapts to changes, in seconds. At 0 it measures each frame alone.", step=0.1),
]

REGISTRY: dict[str, type["Effect"]] = {}
"""Every effect that a preset or `-e` can name, by that name."""


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _FrozenSettings:
    """Makes each subclass a frozen, keyword-only dataclass, and registers it if it is given a `name`."""

    def __init_subclass__(cls, name: str = "", title: str = "") -> None:
        dataclass(frozen=True, kw_only=True)(cls)
        if name and issubclass(cls, Effect):
            cls.name, cls.title = name, title or name.capitalize()
            REGISTRY[name] = cls


class Effect(_FrozenSettings):
    """The base class of all effects. The first line of a subclass's docstring is the summary that users see."""

    name: ClassVar[str] = ""
    title: ClassVar[str] = "Function"
    """The effect's name in plain words, as the window shows it."""
    strength: Annotated[Share, about("How strong the effect is. At 0 the picture is unchanged.", step=0.05)] = 1.0
    enabled: Annotated[bool, about("Off keeps the effect in the look, but skips it.")] = True
    on: Annotated[
        Part, about("The part of the picture that it measures and changes. With nobody in view, all is background.")
    ] = "all"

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
        """The names of the settings that do nothing, given the current values of the others."""
        return set()

    @property
    def uses_faces(self) -> bool:
        """Whether the effect reads `Sample.faces`. Faces are detected only if some effect does."""
        return False

    @property
    def needs_mask(self) -> bool:
        """Whether the effect can do nothing without the person mask."""
        return self.on != "all"

    def same_as(self, other: "Effect") -> bool:
        """Return whether `other` gives the same results. Equal settings are not enough if a file has changed."""
        return self == other

    def changed(self, changes: dict[str, Any]) -> Self:
        """Return a copy with these settings changed. Their names may be in any letter case."""
        known = self.settings()
        tidy = tidy_keys(changes)
        for key in tidy:
            if key not in known:
                raise unknown(f"{self.name} setting", key, known)
        return replace(self, **tidy)

    def prepare(self) -> None:
        """Load what the effect needs, so that any error is raised before the first frame."""

    def portable(self) -> Self:
        """Return the effect as a preset should store it, which may be with a file's statistics and not its path."""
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
    """An effect whose result for a pixel depends only on that pixel's colour and on the effect's statistics.

    That is why the engine can bake a chain of them into one lookup table.
    """

    @property
    def per_channel(self) -> bool:
        """Whether each channel of the result depends on that channel alone."""
        return False

    @property
    def lattice_cells(self) -> int:
        """The number of cells along each side of the effect's own 3D lookup table, or 0 if it has none.

        A baked table with a multiple of that number adds no error of its own.
        """
        return 0

    def fit(self, sample: Sample) -> "Fitted":
        """Measure the sample if the effect adapts, and return the effect together with its statistics."""
        return Fitted.plain(self)

    def noise_gain(self, statistics: Any) -> float:
        """Return the factor by which the effect amplifies the subject's noise, so that `denoise` can allow for it."""
        return 1.0

    def table_error(self, statistics: Any) -> float:
        """Estimate the mean error of baking the effect into a table, as a share of full scale. 0 means negligible."""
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
    """A colour effect that measures the picture and adapts to it."""

    guard: Guard = True
    smoothing_seconds: Smoothing = 0.7

    @property
    def needs_every_pixel(self) -> bool:
        """Whether a still must be measured on all of its pixels. Video is always measured on a thumbnail."""
        return not self.guard

    def measure(self, sample: Sample) -> tuple[Any, ...]:
        """Return the statistics that `apply` needs, as a named tuple of numbers and arrays.

        Each field is smoothed over time, so any blend of two results must be valid too.
        """
        raise NotImplementedError

    def fit(self, sample: Sample) -> "Fitted":
        own = sample.only(self.on)
        if own is None:  # That part is not in view. Any valid statistics will do, at a presence of 0.
            return Fitted(self, self.measure(sample), 0.0)
        return Fitted(self, self.measure(own), own.presence if self.guard else 1.0)


class LocalEffect(ColorEffect):
    """A colour effect that measures each person separately, and changes only that person.

    The engine bakes a table for each side of each person, and mixes those in by the person mask.
    """

    smoothing_seconds: Smoothing = 0.5

    @property
    def uses_faces(self) -> bool:
        return True

    def fit(self, sample: Sample) -> "Fitted":
        """Return the fit for the background, where the effect does nothing."""
        return Fitted(self, None, 0.0)

    def measure(self, sample: Sample, face: Face) -> "Sides":
        """Return statistics, like those of `AdaptiveEffect.measure`, for each side of the person with this face."""
        raise NotImplementedError


class Sides(NamedTuple):
    """A local effect's statistics for the left and the right of a person, as the picture shows them."""

    left: Any
    right: Any


@dataclass
class Context:
    """What a spatial effect knows besides the planes of a frame. Each effect keeps its own from frame to frame."""

    coding: Coding = field(default_factory=Coding)
    peak: float = 255
    """The largest sample value, such as 255 for 8 bits or 1 for floats."""
    gain: float = 1.0
    """The factor by which the look's colour effects amplify the subject's noise."""
    picture_change: float = 0.0
    """How much the whole picture is changing, from 0 to 1. It stays 0 unless the look adapts."""
    mask: Mask | None = None
    """The person mask, or None if the look does not use it or nobody is in view."""
    history: Any = None
    """Whatever the effect keeps from one frame for the next."""


class SpatialEffect(Effect):
    """An effect that reads neighbouring pixels or earlier frames, so it cannot be baked into a table."""

    @property
    def masks_itself(self) -> bool:
        """Whether `apply` obeys `on` itself. If not, it filters the whole picture and the engine masks the result."""
        return False

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        """Fill `targets`, with `strength` applied.

        The planes are Y, U and V, or a single one of shape (rows, columns, 3) in BGR order.
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Fitted:
    """A colour effect with its measured statistics. It is immutable, so a table baked from it stays valid."""

    effect: ColorEffect
    statistics: Any
    presence: float = 1.0
    """A factor on the effect's strength, from 0 to 1. It is low when there is little in the picture to adapt to."""

    @classmethod
    def plain(cls, effect: ColorEffect) -> "Fitted":
        """Return the fit of an effect that does not adapt, and so has no statistics."""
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
        """Return the same fit with only `share` of its result mixed in. A fixed effect suits any picture, and stays."""
        if share >= 1 or self.statistics is None:
            return self
        return Fitted(self.effect, self.statistics, self.presence * share)

    def toward(self, other: "Fitted", share: float) -> "Fitted":
        """Return the fit that lies `share` of the way from this one to `other`."""
        if share <= 0 or self.statistics is None:
            return self
        if share >= 1:
            return other
        # The statistics are weighted by presence. Otherwise a blend could be stronger than either of its ends.
        presence = self.presence + (other.presence - self.presence) * share
        weight = share * other.presence / presence if presence else share
        return Fitted(self.effect, blended(self.statistics, other.statistics, weight), presence)


def blended(old: Any, new: Any, share: float) -> Any:
    """Interpolate `share` of the way from `old` to `new`, which are numbers, arrays or named tuples of those."""
    if isinstance(old, tuple):
        return type(old)(*(blended(*parts, share) for parts in zip(old, new, strict=True)))
    return old + (new - old) * np.float32(share)


def apply_all(steps: Iterable[Fitted], pixels: Pixels) -> None:
    for step in steps:
        step.apply(pixels)
