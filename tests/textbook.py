"""Each formula once more, plainly, in float64. Pixels are (N, 3) RGB in 0..1."""

import numpy as np

from tools.quality.measures import RGB_TO_XYZ, to_lab

LMS = np.array([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]])
AXES = np.diag(1 / np.sqrt([3, 6, 2])) @ [[1, 1, 1], [1, 1, -2], [1, -1, 0]]


def from_lab(lab):
    y = (lab[:, 0] + 16) / 116
    roots = np.stack([y + lab[:, 1] / 500, y, y - lab[:, 2] / 200], axis=1)
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * 108 / 841) * RGB_TO_XYZ.sum(axis=1)
    linear = np.clip(xyz @ np.linalg.inv(RGB_TO_XYZ).T, 0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, linear * 12.92)


def equalised(values):
    counts, edges = np.histogram(values, 256, (0, 1))
    return np.interp(values, edges, np.concatenate([[0], counts.cumsum()]) / values.size)


def gray_world(rgb):
    return rgb * rgb.mean() / rgb.mean(axis=0)


def kelvin(color):
    x, y, _ = RGB_TO_XYZ @ color / (RGB_TO_XYZ @ color).sum()
    n = (x - 0.3366) / (y - 0.1735)
    return (
        -949.86315 + 6253.80338 * np.exp(-n / 0.92159) + 28.70599 * np.exp(-n / 0.20039) + 4e-5 * np.exp(-n / 0.07125)
    )


def percentile_balance(rgb, percent):
    light = np.percentile(rgb * 255, percent, axis=0)
    gains = light[1] / light
    d = (kelvin(light) - kelvin(np.ones(3))) / 100
    return rgb * gains + np.array([max(1, d) * (gains[0] - 1), 0, max(1, -d) * (gains[2] - 1)]) / 255


def hsi_hue(rgb):
    r, g, b = np.moveaxis(rgb.astype(float), -1, 0)
    return np.degrees(np.arctan2(np.sqrt(3) * (g - b), 2 * r - g - b))


def turn(first, second):
    return np.abs((first - second + 180) % 360 - 180)


def exact_saturation(rgb):
    i = rgb.mean(axis=1)
    return np.maximum((i - rgb.min(axis=1)) / np.maximum(i, 1e-12), (rgb.max(axis=1) - i) / np.maximum(1 - i, 1e-12))


def ehsi(rgb, s_curve, saturation):
    i = rgb.mean(axis=1)
    x = equalised(i)
    j = x + s_curve * (np.where(x <= 0.5, np.sqrt(x / 2), 1 - np.sqrt(np.abs(1 - x) / 2)) - x)
    d, u = i - rgb.min(axis=1), rgb.max(axis=1) - i
    with np.errstate(all="ignore"):
        k = np.minimum(j * u, (1 - j) * d) / np.minimum(i * u, (1 - i) * d)
        k *= np.minimum(saturation, 1 / exact_saturation(rgb))
    return j[:, None] + (rgb - i[:, None]) * np.where(d > 1e-9, k, 0)[:, None]


def autumn(rgb, foliage, shift, gain, sky, lightness):
    light, a, b = to_lab(rgb).T
    hue, chroma = np.degrees(np.arctan2(b, a)) % 360, np.hypot(a, b)
    leaf, blue = ((low <= hue) & (hue <= high) for low, high in (foliage, sky))
    angle, chroma = np.radians(hue + shift * leaf), chroma * np.where(leaf, gain, 1)
    return from_lab(np.stack([light * np.where(blue, lightness, 1), chroma * np.cos(angle), chroma * np.sin(angle)], 1))


def reinhard(rgb, reference):
    source, wanted = (np.log10(each @ LMS.T + 1 / 255) @ AXES.T for each in (rgb, reference))
    moved = (source - source.mean(axis=0)) * wanted.std(axis=0) / source.std(axis=0) + wanted.mean(axis=0)
    return (10 ** (moved @ np.linalg.inv(AXES).T) - 1 / 255) @ np.linalg.inv(LMS).T


def mkl(rgb, reference):
    def root(matrix):
        values, vectors = np.linalg.eigh(matrix)
        return vectors @ np.diag(np.sqrt(values)) @ vectors.T

    half = root(np.cov(rgb.T))
    matrix = np.linalg.inv(half) @ root(half @ np.cov(reference.T) @ half) @ np.linalg.inv(half)
    return (rgb - rgb.mean(axis=0)) @ matrix.T + reference.mean(axis=0)


def histogram_match(rgb, reference):
    return np.stack([np.quantile(wanted, equalised(own)) for own, wanted in zip(rgb.T, reference.T, strict=True)], 1)


def saturation(rgb, factor, offset):
    i = rgb.mean(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        s = 1 - rgb.min(axis=1, keepdims=True) / i
        return np.where(s > 1e-9, i + (rgb - i) * np.clip(s * factor + offset, 0, 1) / s, rgb)


def equalize(rgb, space):
    if space == "rgb":
        return np.stack([equalised(channel) for channel in rgb.T], axis=1)
    if space == "hsi":
        return rgb * (equalised(rgb.mean(axis=1)) / np.maximum(rgb.mean(axis=1), 1e-12))[:, None]
    lab = to_lab(rgb)
    lab[:, 0] = 100 * equalised(np.clip(lab[:, 0] / 100, 0, 1))
    return from_lab(lab)


def adjust(rgb, exposure, contrast, temperature, tint, vibrance):
    weights = np.array([0.2126, 0.7152, 0.0722])
    balance = 2.0 ** np.array([0.6 * temperature, -0.5 * tint, -0.8 * temperature])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    linear = np.minimum(linear * 2**exposure * balance / (balance @ weights), 1)
    x = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, linear * 12.92)
    x = x + contrast * x * (1 - x) * (2 * x - 1)
    return x + vibrance * (x - (x @ weights)[:, None]) * (1 - np.ptp(x, axis=1, keepdims=True)) ** 2
