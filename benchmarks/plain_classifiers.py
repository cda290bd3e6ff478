"""What an analyst would get from scikit-learn in ten lines: the peers of the suite."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.feature import multiscale_basic_features
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

PEERS = ("SVM", "SVM + majority", "Forest", "Forest + majority", "scikit-image")
MOST_PIXELS, WINDOW = 5000, 5


def peer_maps(values: np.ndarray, training: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """By the names of PEERS. Both learn from a plain random draw of a large training set."""
    valid = np.isfinite(values[:, :, 0])
    drawn = np.random.default_rng(seed).permutation(np.flatnonzero(training))[:MOST_PIXELS]
    pixels, labels = values.reshape(training.size, -1)[drawn], training.flat[drawn]
    scaler = StandardScaler().fit(pixels)
    svm = SVC(C=100, gamma=1 / pixels.shape[1]).fit(scaler.transform(pixels), labels)
    forest = RandomForestClassifier(100, random_state=seed).fit(pixels, labels)
    maps = {}
    for name, found in (
        ("SVM", _svm_classes(svm, scaler.transform(values[valid]))),
        ("Forest", forest.predict(values[valid])),
    ):
        maps[name] = np.zeros_like(training)
        maps[name][valid] = found
        maps[f"{name} + majority"] = majority(maps[name])
    maps["scikit-image"] = _trainable_segmentation(values, drawn, labels, seed)
    return maps


def _trainable_segmentation(
    values: np.ndarray, drawn: np.ndarray, labels: np.ndarray, seed: int
) -> np.ndarray:
    """Map with a forest on the bands and scikit-image's features of four principal components."""
    valid = np.isfinite(values[:, :, 0])
    bands = np.where(valid[:, :, None], values, np.nanmean(values, axis=(0, 1)))
    flat = bands.reshape(valid.size, -1)
    components = PCA(min(4, flat.shape[1]), random_state=0).fit_transform(flat)
    features = multiscale_basic_features(
        components.reshape(*valid.shape, -1), channel_axis=-1, sigma_min=1, sigma_max=16
    )
    features = np.hstack([flat, features.reshape(valid.size, -1)])
    forest = RandomForestClassifier(100, random_state=seed).fit(features[drawn], labels)
    return np.asarray(forest.predict(features).reshape(valid.shape) * valid)


def _svm_classes(svm: SVC, pixels: np.ndarray) -> np.ndarray:
    """`svm.predict`, by matrix products: the same votes in a tenth of the time."""
    count, starts = len(svm.classes_), np.cumsum([0, *svm.n_support_])
    flip, found = -1 if count == 2 else 1, []
    for part in np.array_split(pixels, len(pixels) // 2000 + 1):
        near = rbf_kernel(part.astype("f4"), svm.support_vectors_.astype("f4"), svm.gamma)
        pulls = [
            near[:, a:z] @ svm.dual_coef_[:, a:z].T.astype("f4") for a, z in zip(starts, starts[1:])
        ]
        votes = np.zeros((count, len(part)), dtype=int)
        for bias, i, j in zip(svm.intercept_, *np.triu_indices(count, 1)):
            first = flip * (pulls[i][:, j - 1] + pulls[j][:, i] + bias) > 0
            votes[i] += first
            votes[j] += ~first
        found.append(svm.classes_[votes.argmax(axis=0)])
    return np.concatenate(found)


def majority(classes: np.ndarray) -> np.ndarray:
    """In a tie a pixel keeps its class."""
    labels = np.unique(classes[classes > 0])
    masks = [(classes == label).astype("f4") for label in labels]
    votes = [ndimage.uniform_filter(mask, WINDOW, mode="constant") + 1e-3 * mask for mask in masks]
    return np.asarray(labels[np.argmax(votes, axis=0)] * (classes > 0))
