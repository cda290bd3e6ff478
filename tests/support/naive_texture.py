"""Texture features from their definitions, one window at a time. -1 is nodata."""

from collections import Counter
from itertools import product

import numpy as np
from skimage import feature

graycomatrix = getattr(feature, "graycomatrix", None) or feature.greycomatrix
graycoprops = getattr(feature, "graycoprops", None) or feature.greycoprops

STEPS = [(0, 1), (1, 1), (1, 0), (1, -1)]


def entropy(shares):
    shares = shares[shares > 0]
    return -(shares * np.log(shares)).sum()


def glcm(window, direction, levels, distance=1):
    """scikit-image's matrix, with nodata as one more level that is then cut off."""
    marked = np.where(window < 0, levels, window).astype(np.uint16)
    counts = graycomatrix(marked, [distance], [direction * np.pi / 4], levels + 1, symmetric=True)
    counts = counts[:levels, :levels]
    if not counts.any():
        return None
    p = counts[:, :, 0, 0] / counts.sum()
    i, j = np.indices(p.shape)
    mean, marginal = (i * p).sum(), p.sum(axis=0)
    gaps, sums = (np.bincount(k.ravel(), p.ravel()) for k in (abs(i - j), i + j))
    product_of_marginals = np.outer(marginal, marginal)
    hxy1 = -(p[p > 0] * np.log(product_of_marginals[p > 0])).sum()
    names = {"asm": "ASM", "idm": "homogeneity"}
    names.update({name: name for name in ("contrast", "correlation", "dissimilarity", "energy")})
    return {
        **{ours: graycoprops(counts, theirs)[0, 0] for ours, theirs in names.items()},
        "entropy": entropy(p),
        "mean": mean,
        "variance": ((i - mean) ** 2 * p).sum(),
        "sum_average": ((i + j) * p).sum(),
        "sum_variance": ((i + j - 2 * mean) ** 2 * p).sum(),
        "sum_entropy": entropy(sums),
        "difference_variance": ((abs(i - j) - (abs(i - j) * p).sum()) ** 2 * p).sum(),
        "difference_entropy": entropy(gaps),
        "cluster_shade": ((i + j - 2 * mean) ** 3 * p).sum(),
        "cluster_prominence": ((i + j - 2 * mean) ** 4 * p).sum(),
        "imc1": (entropy(p) - hxy1) / (entropy(marginal) or 1),
        "imc2": np.sqrt(max(1 - np.exp(-2 * (entropy(product_of_marginals) - entropy(p))), 0)),
    }


def _pixels(window):
    places = product(*map(range, window.shape))
    return {place: int(window[place]) for place in places if window[place] >= 0}


def gldm(window, direction, levels, distance=1):
    down, across = (distance * step for step in STEPS[direction])
    pixels = _pixels(window)
    gaps = [
        abs(grey - pixels[row + down, col + across])
        for (row, col), grey in pixels.items()
        if (row + down, col + across) in pixels
    ]
    if not gaps:
        return None
    f, i = np.bincount(gaps, minlength=levels) / len(gaps), np.arange(levels)
    return {"contrast": i**2 @ f, "asm": f @ f, "entropy": entropy(f), "mean": i @ f}


def glrlm(window, direction, levels, distance=1):
    down, across = STEPS[direction]
    pixels, runs = _pixels(window), []
    for (row, col), grey in pixels.items():
        if pixels.get((row - down, col - across)) != grey:
            length = 1
            while pixels.get((row + length * down, col + length * across)) == grey:
                length += 1
            runs.append((grey, length))
    greys, lengths = zip(*runs)
    return {
        "short_runs": sum(1 / n**2 for n in lengths) / len(runs),
        "long_runs": sum(n**2 for n in lengths) / len(runs),
        "grey_distribution": sum(n**2 for n in Counter(greys).values()) / len(runs),
        "run_distribution": sum(n**2 for n in Counter(lengths).values()) / len(runs),
        "run_percentage": len(runs) / len(pixels),
    }


def around(image, row, col, size):
    top, left = row - size // 2, col - size // 2
    return image[max(top, 0) : top + size, max(left, 0) : left + size]


def at(method, window, names, directions, levels, distance=1):
    found = [method(window, direction, levels, distance) for direction in directions]
    rows = [[one[name] for name in names] for one in found if one]
    return np.mean(rows, axis=0) if rows else np.full(len(names), np.nan)


def raster(method, grey, size, names, directions, levels, distance=1):
    result = np.full((*grey.shape, len(names)), np.nan)
    for row, col in zip(*np.nonzero(grey >= 0)):
        window = around(grey, row, col, size)
        result[row, col] = at(method, window, names, directions, levels, distance)
    return result
