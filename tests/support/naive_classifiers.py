"""Each classifier straight from its formula, in float64.

All take (pixels, bands) and a list of each class's training pixels, and give the class index.
"""

import numpy as np


def divergence(pixels, reference):
    p, q = reference / reference.sum(), pixels / pixels.sum(axis=1, keepdims=True)
    return ((p - q) * np.log(p / q)).sum(axis=1)


def distance(pixels, reference):
    return np.linalg.norm(pixels - reference, axis=1)


def angle(pixels, reference):
    lengths = np.linalg.norm(pixels, axis=1) * np.linalg.norm(reference)
    return np.arccos(np.clip(pixels @ reference / lengths, -1, 1))


def _nearest(measure):
    return lambda pixels, classes: np.argmin([measure(pixels, c.mean(axis=0)) for c in classes], 0)


sid, mindistance, sam = _nearest(divergence), _nearest(distance), _nearest(angle)
gravity = _nearest(lambda pixels, mean: divergence(pixels, mean) * distance(pixels, mean))


def maxlikelihood(pixels, classes):
    """With the documented shrinkage, which is none from five pixels a band."""
    pooled = sum((len(c) - 1) * np.cov(c.T) for c in classes) / sum(len(c) - 1 for c in classes)
    scores = []
    for members in classes:
        weight = max(1 - (len(members) - 1) / (5 * pixels.shape[1]), 0)
        covariance = (1 - weight) * np.cov(members.T) + weight * pooled
        gaps = pixels - members.mean(axis=0)
        squares = (gaps @ np.linalg.inv(covariance) * gaps).sum(axis=1)
        scores.append(-np.linalg.slogdet(covariance)[1] - squares)
    return np.argmax(scores, axis=0)
