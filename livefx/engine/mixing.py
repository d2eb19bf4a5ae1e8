"""Mixing a filtered picture with its original. Codes are linear in R, G and B, so this is a mix in RGB."""

from livefx.effects.kernels.blending import blend_by_mask, blend_evenly
from livefx.engine.picture import Picture
from livefx.metering.mask import Mask


def mix_pictures(result: Picture, original: Picture, amount: float) -> None:
    """Move `result` back toward `original` in place, keeping the share `amount` of their difference."""
    for new, old in zip(result.planes, original.planes, strict=True):
        blend_evenly(new, old, amount)


def mix_by_mask(result: Picture, original: Picture, mask: Mask | None, *, keep_person: bool) -> None:
    """Restore the original on the people if `keep_person`, or else on the background. With no mask, all is
    background.
    """
    for index in range(3):
        new, old = result.channel(index), original.channel(index)
        if mask:
            blend_by_mask(new, old, mask, keep_person=keep_person)
        elif not keep_person:
            new[:] = old
