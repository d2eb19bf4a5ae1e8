"""Handing a picture to a spatial effect, which takes either one BGR array or three contiguous YUV planes."""

import numpy as np

from livefx.effects.base.effect import Context, SpatialEffect
from livefx.engine.picture import LAYOUTS, Picture


def apply_spatial(effect: SpatialEffect, source: Picture, target: Picture, context: Context) -> None:
    context.coding, context.peak = source.coding, source.coding.peak
    if source.layout == LAYOUTS["bgr24"]:
        shape = (source.height, source.width, 3)
        effect.apply([source.planes[0].reshape(shape)], [target.planes[0].reshape(shape)], context)
    elif source.layout.rgb:
        bgr = np.stack([source.channel(index) for index in (2, 1, 0)], axis=-1)
        result = np.empty_like(bgr)
        effect.apply([bgr], [result], context)
        for index in range(3):
            target.channel(index)[:] = result[..., 2 - index]
    else:
        packed = [channel.step > 1 for channel in source.layout.channels]
        sources = [source.channel(index).copy() if packed[index] else source.channel(index) for index in range(3)]
        targets = [np.empty_like(sources[index]) if packed[index] else target.channel(index) for index in range(3)]
        effect.apply(sources, targets, context)
        for index in range(3):
            if packed[index]:
                target.channel(index)[:] = targets[index]
