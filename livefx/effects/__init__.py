"""The effects. Each is a frozen set of settings, given by keyword: `Autumn(hue_shift=-35, strength=0.9)`."""

from livefx.effects.adjust import Adjust
from livefx.effects.autumn import Autumn
from livefx.effects.awb import Awb
from livefx.effects.base.effect import Effect
from livefx.effects.bilateral import Bilateral
from livefx.effects.blur import Blur
from livefx.effects.defocus import Defocus
from livefx.effects.denoise import Denoise
from livefx.effects.ehsi import Ehsi
from livefx.effects.equalize import Equalize
from livefx.effects.exposure import Exposure
from livefx.effects.function import Function
from livefx.effects.gain import Gain
from livefx.effects.gamma import Gamma
from livefx.effects.lab import Lab
from livefx.effects.log import Log
from livefx.effects.lut import Lut
from livefx.effects.matrix import Matrix
from livefx.effects.median import Median
from livefx.effects.portrait import Portrait
from livefx.effects.saturation import Saturation
from livefx.effects.sharpen import Sharpen
from livefx.effects.transfer import Transfer

__all__ = [
    "Adjust",
    "Autumn",
    "Awb",
    "Bilateral",
    "Blur",
    "Defocus",
    "Denoise",
    "Effect",
    "Ehsi",
    "Equalize",
    "Exposure",
    "Function",
    "Gain",
    "Gamma",
    "Lab",
    "Log",
    "Lut",
    "Matrix",
    "Median",
    "Portrait",
    "Saturation",
    "Sharpen",
    "Transfer",
]
