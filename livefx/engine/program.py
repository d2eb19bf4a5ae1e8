"""The effects of a look that can run with the models at hand, and what they need to know of each picture."""

from dataclasses import dataclass
from functools import cached_property

from livefx.effects.base.effect import AdaptiveEffect, ColorEffect, Effect, LocalEffect
from livefx.engine.analysis.analysis import Analysis
from livefx.engine.analysis.people import Needs
from livefx.engine.fitting import time_constant
from livefx.engine.models import cure
from livefx.errors import LivefxError
from livefx.looks.look import Look

_SLOW_SMOOTHING_SECONDS = 0.4
"""A look with a shorter time constant than this is meant to respond to every frame, so none is skipped."""


def _names_needing_mask(look: Look) -> str:
    """Name the effects that need the person mask, in words for a message. The text is empty if there are none."""
    names = (
        effect.title.lower() if effect.on == "all" else f"{effect.title.lower()} on the {effect.on}"
        for effect in look
        if effect.active and effect.needs_mask
    )
    return " and ".join(dict.fromkeys(names))


def require_models(look: Look, *, framing: bool = False) -> None:
    """Raise `LivefxError`, with the cure, if framing or some effects would do nothing for lack of a model."""
    if framing and (cause := Analysis().lack(mask=False)):
        raise LivefxError(f"framing cannot find faces, because {cause}. {cure()}")
    if (names := _names_needing_mask(look)) and (cause := Analysis().lack(mask=True)):
        raise LivefxError(f"{names} cannot tell the person from the room, because {cause}. {cure()}")


@dataclass(frozen=True)
class Program:
    """The effects of a look that will really run: those that are active and do not lack a model."""

    effects: tuple[Effect, ...]
    lack: str | None = None
    """A sentence that says which effects are left out, and why."""

    @classmethod
    def of(cls, look: Look, analysis: Analysis) -> "Program":
        active = tuple(effect for effect in look if effect.active)
        if not (names := _names_needing_mask(look)) or not (cause := analysis.lack(mask=True)):
            return cls(active)
        lack = analysis.tell(f"the look leaves out {names}", cause, names, "faces", "mask")
        return cls(tuple(effect for effect in active if not effect.needs_mask), lack)

    @cached_property
    def colors(self) -> tuple[ColorEffect, ...]:
        return tuple(effect for effect in self.effects if isinstance(effect, ColorEffect))

    @cached_property
    def adapts(self) -> bool:
        return any(isinstance(effect, AdaptiveEffect | LocalEffect) for effect in self.effects)

    @cached_property
    def spares_bars(self) -> bool:
        """Whether grey bars are left unfiltered. Looks of bare formulas and fixed effects must treat every
        pixel alike.
        """
        return any(isinstance(effect, AdaptiveEffect) and effect.guard for effect in self.effects)

    @cached_property
    def may_pause(self) -> bool:
        """Whether frames that bring nothing new may go unanalysed. Bare formulas and quick smoothing see them all."""
        guarded = all(effect.guard for effect in self.effects if isinstance(effect, AdaptiveEffect))
        return guarded and all(time_constant(effect) >= _SLOW_SMOOTHING_SECONDS for effect in self.colors)

    @cached_property
    def needs(self) -> Needs:
        """What the effects need to know of the people in each picture."""
        if any(effect.needs_mask for effect in self.effects):
            return Needs.MASK
        if any(isinstance(effect, LocalEffect) for effect in self.effects):
            return Needs.MASK_FOR_LIGHT
        return Needs.FACES if any(effect.uses_faces for effect in self.effects) else Needs.NOTHING
