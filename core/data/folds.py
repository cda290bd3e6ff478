"""Splits samples for spatial cross-validation: neighbours are too alike to test each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .blocks import connected_groups, wall_to_wall_blocks
from .samples import Samples, pixel_hash

FOLDS = 5
GAP = 2  # pixels between a test pixel and the training pixels
NEAR = 10  # pixels; ground this close to a sample is near it, and the rest is new ground
BLOCK_FOLDS = 4  # few and large, as new ground is far from the samples
TILE = 5  # the side, in pixels, of the pieces that `near_splits` holds out

Splits = list[tuple[np.ndarray, np.ndarray]]  # indices of the training and the test pixels


@dataclass(frozen=True)
class Folds:
    """Holds the splits of a cross-validation, and the classes that they test poorly or not at all."""

    splits: Splits
    gap: int
    cut: tuple[int, ...]  # classes with a single area, which was cut into blocks
    untested: tuple[int, ...]  # classes too small even for that; they only ever train
    scarce: bool = False  # most classes have fewer areas than there are folds
    blocks: bool = False  # the labels are wall to wall, so blocks of ground were held out

    @property
    def tested(self) -> np.ndarray:
        """The indices of the test pixels, fold after fold."""
        return np.concatenate([test for _, test in self.splits])


def make_folds(samples: Samples, count: int = FOLDS, gap: int = GAP) -> Folds:
    """Split samples into at most `count` folds, for spatial cross-validation.

    A fold holds out whole areas, or strips of a class's only area; pixels within `gap` of a held-out
    pixel of their class do not train. Where the labels are wall to wall, it holds out blocks of
    ground with all their classes. Every class trains in every fold.
    """
    folds = _block_folds(samples, min(count, BLOCK_FOLDS), gap)
    # A few polygons that touch are tested better one by one, if blocks would miss a class.
    few_areas = len(np.unique(samples.groups)) < 2 * len(samples.legend)
    if folds is None or not folds.splits or (few_areas and folds.untested):
        return _area_folds(samples, count, gap)
    return folds


def _block_folds(samples: Samples, count: int, gap: int) -> Folds | None:
    if (blocks := wall_to_wall_blocks(samples, count)) is None:
        return None
    gap = max(gap, min(int(np.sqrt(samples.counts.sum()) / 10), NEAR))
    splits = list(_hold_out(samples, _balance_groups(blocks, count), count, gap))
    tested = {index for _, test in splits for index in np.unique(samples.classes[test])}
    untested = tuple(index for index in range(len(samples.legend)) if index not in tested)
    return Folds(splits, gap, (), untested, blocks=True)


def _area_folds(samples: Samples, count: int, gap: int) -> Folds:
    fold_of = np.full(len(samples.classes), -1)
    trains = np.ones((count, len(fold_of)), dtype=bool)
    cut, untested, areas = [], [], []
    for index in np.argsort(-samples.counts, kind="stable").tolist():
        members = np.flatnonzero(samples.classes == index)
        places = samples.places[members]
        lightest = np.argsort(np.bincount(fold_of + 1, minlength=count + 1)[1:], kind="stable")
        areas.append(len(np.unique(samples.groups[members])))
        whole_areas = areas[-1] > 1
        for parts in [count] if whole_areas else range(count, 1, -1):
            part = (
                _balance_groups(samples.groups[members], parts)
                if whole_areas
                else _strips(places, parts)
            )
            far = np.array([~within_distance(places, places[part == i], gap) for i in range(parts)])
            if whole_areas:  # two areas that touch are still two areas
                far = np.array([row if row.any() else part != i for i, row in enumerate(far)])
            if far.any(axis=1).all():
                fold_of[members] = lightest[part]
                trains[np.ix_(lightest[:parts], members)] = far
                cut += [] if whole_areas else [index]
                break
        else:
            untested.append(index)
    splits = [(np.flatnonzero(trains[i]), np.flatnonzero(fold_of == i)) for i in range(count)]
    splits = [(train, test) for train, test in splits if len(test)]
    scarce = max(areas) > 1 and np.median(areas) < count
    return Folds(splits, gap, tuple(sorted(cut)), tuple(sorted(untested)), bool(scarce))


def near_splits(samples: Samples, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield at most `count` (train, test) splits that measure accuracy near the samples.

    Each holds out small pieces of areas. The rest of an area still trains, beyond GAP pixels.

    An area no larger than a piece is held out whole. Every class trains in every fold.
    """
    large = np.bincount(samples.groups)[samples.groups] > TILE**2
    tiles = (samples.places // TILE + 1) * large[:, None]
    keys = np.column_stack([samples.groups, tiles]).astype(np.int64) @ (1 << 42, 1 << 21, 1)
    _, first, piece = np.unique(keys, return_index=True, return_inverse=True)
    # Dealt out class by class, and within each in an order that depends on the places alone.
    order = np.lexsort((pixel_hash(samples.places[first], 0), samples.classes[first]))
    return _hold_out(samples, (np.argsort(order) % count)[piece], count, GAP)


def _hold_out(
    samples: Samples, fold_of: np.ndarray, count: int, gap: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each fold's split. A class that would have nothing left to train on is not tested."""
    for fold in range(count):
        test = fold_of == fold
        train = ~within_distance(samples.places, samples.places[test], gap)
        lost = np.bincount(samples.classes[train], minlength=len(samples.legend)) == 0
        test, train = test & ~lost[samples.classes], train | lost[samples.classes]
        if test.any():
            yield np.flatnonzero(train), np.flatnonzero(test)


def group_by_patch(samples: Samples) -> Samples:
    """Return the samples with one area for each connected patch of a class, whatever the polygons."""
    groups, start = np.empty(len(samples.classes), dtype=int), 0
    for index, total in enumerate(samples.counts):
        members = np.flatnonzero(samples.classes == index)
        # A subsample has gaps, which must not split its patches.
        reach = 1 if len(members) == total else np.ceil(2 * np.sqrt(total / len(members)))
        groups[members] = start + connected_groups(samples.places[members], reach)
        start = groups[members].max() + 1
    return replace(samples, groups=groups)


def _balance_groups(groups: np.ndarray, parts: int) -> np.ndarray:
    """Return each pixel's part. Each group, largest first, joins the part with the fewest pixels."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    part_of, load = np.zeros(len(sizes), dtype=int), np.zeros(parts)
    for index in np.argsort(-sizes, kind="stable"):
        part_of[index] = load.argmin()
        load[part_of[index]] += sizes[index]
    return np.asarray(part_of[group])


def _strips(places: np.ndarray, parts: int) -> np.ndarray:
    """Return each pixel's part, of `parts` equal strips cut across the longer side."""
    along = int(np.ptp(places, axis=0).argmax())
    part = np.empty(len(places), dtype=int)
    order = np.lexsort((places[:, 1 - along], places[:, along]))
    part[order] = np.arange(len(places)) * parts // len(places)
    return part


def within_distance(places: np.ndarray, others: np.ndarray, gap: int) -> np.ndarray:
    """Flag the `places` that have one of `others` at most `gap` rows and columns away."""
    stride = 1 << 32
    keys, other_keys = (points.astype(np.int64) @ (stride, 1) for points in (places, others))
    other_keys = np.append(np.sort(other_keys), np.iinfo(np.int64).max)
    is_near = np.zeros(len(places), dtype=bool)
    for shift in range(-gap, gap + 1):
        centre = keys + shift * stride
        is_near |= other_keys[np.searchsorted(other_keys, centre - gap)] <= centre + gap
    return is_near


def choose_for_validation(labels: Sequence[str], fraction: float, seed: int) -> np.ndarray:
    """Flag the features to hold out: a random `fraction` of each class, and at least one.

    One feature of each class always stays for training, so a class's only feature is never held
    out.
    """
    generator, names = np.random.default_rng(seed), np.array(labels)
    held = np.zeros(len(labels), dtype=bool)
    for name in np.unique(names):
        members = generator.permutation(np.flatnonzero(names == name))
        wanted = max(int(fraction * len(members) + 0.5), 1)
        held[members[: min(wanted, len(members) - 1)]] = True
    return held
