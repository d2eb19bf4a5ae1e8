import numpy as np


def estimate_gains(pixels, hint=None):
    low = pixels.min(axis=0)
    m = pixels[:, low >= np.percentile(low, 95)].mean(axis=1) + 1e-4
    return m[1] / m
