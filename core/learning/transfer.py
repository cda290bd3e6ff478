"""Gets another scene ready for a saved model: finds its bands, checks its values, and adapts them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..data.scene import Scene
from ..data.spectra import format_names
from ..data.usable import empty_bands, require_data
from ..engine.bands import Band
from ..engine.cube import Cube, Window
from ..engine.matmul import matmul
from ..engine.monitor import MessageLog, Monitor
from ..errors import BandsmithError
from ..language import tr
from .adaptation import LEAST_PAIRS, BandFit, fit_other_ground, fit_same_ground
from .band_matching import MissingBandsError, match_bands
from .range_check import warn_if_other_values
from .scene_reference import SceneReference, sample_scene

# Of the model's bands, the share that may be estimated from the rest: without ADAPT, and with it.
FEW_BANDS, SEVERAL_BANDS = 1 / 10, 1 / 3
SAMPLED_PIXELS, FITTED_PIXELS = 16_000, 1200
FAR_SHARE = 0.15  # of a scene's pixels may be unlike the training scene without a warning
UNEVEN_GAINS = 2  # a ratio between bands; other clear dates of Sentinel-2 need up to 1.2
SHIFT = 0.1  # of the bands' deviations; the same ground may move so far without a warning


class TrainingScene(NamedTuple):
    """What a model knows of the scene that it was trained on."""

    bands: tuple[Band, ...]  # those that the model reads, in its order
    band_count: int  # of the whole file
    limits: np.ndarray  # (2, bands): the range of the training values
    quantity: str
    reference: SceneReference | None  # models of formats 1 and 2 have none


def prepare_scene(trained_on: TrainingScene, cube: Scene, adapt: bool, monitor: Monitor) -> Scene:
    """Return `cube` with the model's bands, in its order.

    With `adapt`, its values are fitted to the training scene's. Without, there is a warning if they
    are far from those.
    """
    reference = trained_on.reference
    if adapt and reference is None:
        raise BandsmithError(
            tr(
                "This model holds no sample of its training scene, so ADAPT has nothing to fit to. "
                "Train and save it again with this version of Bandsmith, or turn ADAPT off."
            )
        )
    cube, present = _find_bands(trained_on, cube, adapt, monitor)
    limits, fit = trained_on.limits[:, present], None
    if reference is None:
        warn_if_other_values(limits, trained_on.quantity, cube, cube.quantity, cube.name, monitor)
        return cube
    comparison = _compare(reference.select(present), cube, monitor)
    if adapt:
        fit = _adapt(comparison, reference.select(present), cube.name, monitor)
    elif comparison.differs or len({trained_on.quantity, cube.quantity} - {""}) > 1:
        _warn(limits, trained_on.quantity, cube, monitor)
    if fit is None and len(present) == len(trained_on.bands):
        return cube
    return cast(Scene, AdaptedScene(cube, trained_on.bands, present, fit, reference.sample))


class AdaptedScene:
    """A scene with a gain and offset applied to each band, and its missing bands estimated.

    `present` holds the index, among the model's `bands`, of each band of `cube`. The others come
    from a linear regression on the training scene's `sample`.
    """

    dtype = np.dtype(np.float32)

    def __init__(
        self,
        cube: Cube,
        bands: tuple[Band, ...],
        present: list[int],
        fit: BandFit | None,
        sample: np.ndarray,
    ) -> None:
        self._cube, self.bands, self._present = cube, bands, present
        self._missing = [index for index in range(len(bands)) if index not in present]
        self._fit = fit and BandFit(*(part.astype(np.float32) for part in fit))
        mean, deviation = sample.mean(axis=0, dtype=float), sample[:, present].std(axis=0) + 1e-30
        self._slopes = np.zeros((len(present), 0), np.float32)
        if self._missing:
            known = (sample[:, present] - mean[present]) / deviation
            normal = matmul(known.T, known) + 1e-3 * len(sample) * np.eye(len(present))
            targets = matmul(known.T, sample[:, self._missing] - mean[self._missing])
            self._slopes = (np.linalg.solve(normal, targets) / deviation[:, None]).astype("f4")
        self._intercepts = (mean[self._missing] - mean[present] @ self._slopes).astype(np.float32)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._cube, name)  # its name, shape, grid and metadata are the scene's

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        stored, valid = self._cube.read(window)
        values = np.where(valid[:, :, None], stored, 0).astype(np.float32, copy=False)
        if self._fit:
            values *= self._fit.gain
            values += self._fit.offset
        if not self._missing:
            return values, valid
        whole = np.empty((*valid.shape, len(self.bands)), np.float32)
        whole[:, :, self._present] = values
        whole[:, :, self._missing] = matmul(values, self._slopes) + self._intercepts
        return whole, valid

    def select(self, indices: Sequence[int]) -> Cube:
        if list(indices) != list(range(len(self.bands))):
            raise NotImplementedError("the bands are adapted together")
        return self


def _find_bands(
    trained_on: TrainingScene, cube: Scene, adapt: bool, monitor: Monitor
) -> tuple[Scene, list[int]]:
    """Select the scene's bands that the model reads. Also returns their indices in the model."""
    wanted, present = trained_on.bands, list(range(len(trained_on.bands)))
    spare = 0 if trained_on.reference is None else SEVERAL_BANDS if adapt else FEW_BANDS
    while True:
        notes, bands = MessageLog(), [wanted[index] for index in present]
        try:
            counts = trained_on.band_count, cube.bands, cube.band_count
            selected = cube.select(match_bands(bands, *counts, cube.name, notes))
            break
        except MissingBandsError as error:
            present = [index for index in present if wanted[index] not in error.bands]
            share = 1 - len(present) / len(wanted)
            if share > spare + 1e-9 or len(present) == len(bands):
                if spare and spare < share <= SEVERAL_BANDS + 1e-9:
                    advice = tr("Or turn on ADAPT, which estimates them from the other bands.")
                    raise BandsmithError(f"{error} {advice}") from None
                raise
    notes.pass_on(monitor)
    has_data = np.flatnonzero(~empty_bands(selected, monitor)).tolist()
    if len(present) > len(has_data) >= (1 - spare) * len(wanted) - 1e-9:
        selected, present = selected.select(has_data), [present[index] for index in has_data]
    require_data(selected, monitor)
    if missing := [band for index, band in enumerate(wanted) if index not in present]:
        message = tr(
            "'{name}' lacks {count} of the {total} bands that the model reads: {missing}. They were "
            "estimated from the other bands, so classes that only they tell apart may be confused."
        )
        names = format_names([_band_name(band) for band in missing])
        monitor.warn(
            message.format(name=cube.name, count=len(missing), total=len(wanted), missing=names)
        )
    return selected, present


def _band_name(band: Band) -> str:
    return band.name or (f"{band.wavelength:.0f} nm" if band.wavelength else str(band.number))


class _Comparison(NamedTuple):
    differs: bool
    pixels: np.ndarray | None  # a random sample of the scene; None where it is the training scene
    same_ground: BandFit | None  # the fit on unchanged pixels, where it shows the same ground


def _compare(reference: SceneReference, cube: Scene, monitor: Monitor) -> _Comparison:
    fit, shift = None, 0.0
    for pixels, remembered in reference.pairs(cube, monitor.part(0, 0.3)):
        equal = np.isclose(pixels, remembered, rtol=1e-5, atol=0).all(axis=1)
        if len(np.unique(pixels, axis=0)) >= 3 and equal.all():
            return _Comparison(False, None, None)  # the training scene, or a part of it
        if fit is None and (fit := fit_same_ground(pixels, remembered)):
            moves = np.median(np.abs(fit.apply(pixels) - pixels), axis=0)
            shift = float(np.mean(moves / np.maximum(reference.sample.std(axis=0), 1e-30)))
    pixels = sample_scene(cube, SAMPLED_PIXELS, monitor.part(0.3, 1))[0]
    pixels = np.random.default_rng(0).permutation(pixels)[:FITTED_PIXELS]
    differs = shift > SHIFT
    if len(pixels) and not differs:
        departure = reference.departure(pixels)
        differs = departure.far_share > FAR_SHARE or (
            departure.shift > 1 and len(pixels) >= LEAST_PAIRS
        )
    return _Comparison(differs, pixels, fit)


def _adapt(
    comparison: _Comparison, reference: SceneReference, name: str, monitor: Monitor
) -> BandFit | None:
    _, pixels, fit = comparison
    if pixels is None:
        message = tr("'{name}' is the training scene or a part of it, so ADAPT changed nothing.")
        monitor.info(message.format(name=name))
        return None
    if len(pixels) < LEAST_PAIRS:
        message = tr("'{name}' has too few pixels with data to be fitted. Turn ADAPT off.")
        raise BandsmithError(message.format(name=name))
    if fit is not None:
        message = tr(
            "'{name}' shows the same ground as the training scene, and was fitted to it on the "
            "pixels that did not change. The bands' gains are {low:.3g} to {high:.3g}."
        )
    else:
        fit = fit_other_ground(pixels, reference.sample, monitor)
        _warn_of_uneven_gains(fit, name, monitor)
        message = tr(
            "'{name}' was fitted to the training scene by the kinds of ground that both have. The "
            "bands' gains are {low:.3g} to {high:.3g}."
        )
    monitor.info(message.format(name=name, low=fit.gain.min(), high=fit.gain.max()))
    if (share := reference.departure(fit.apply(pixels)).far_share) > FAR_SHARE:
        message = tr(
            "Even after ADAPT, {share:.0%} of '{name}' is unlike any ground in the training scene, "
            "as cloud or another season would be. The map is a guess there. Mask the cloud, or "
            "train on this scene."
        )
        monitor.warn(message.format(name=name, share=share))
    return fit


def _warn_of_uneven_gains(fit: BandFit, name: str, monitor: Monitor) -> None:
    """Warn if the fit needs more than other light explains: it can make a desert pass for a forest."""
    low, high = np.percentile(fit.gain, (20, 80))
    if high > UNEVEN_GAINS * low:
        message = tr(
            "To resemble the training scene, the bands of '{name}' needed very different gains. It "
            "probably shows another landscape or thick cloud, and then the map is wrong even if it "
            "looks plausible. Check it, or train on this scene."
        )
        monitor.warn(message.format(name=name))


def _warn(limits: np.ndarray, quantity: str, cube: Scene, monitor: Monitor) -> None:
    """Warn that the scene differs, with the likely cause where the range of its values shows one."""
    causes = MessageLog()
    warn_if_other_values(limits, quantity, cube, cube.quantity, cube.name, causes)
    general = tr(
        "The values of '{name}' differ from those of the training scene, as on another date, in "
        "haze or under cloud. The map may be far from right."
    ).format(name=cube.name)
    advice = tr("Turn on ADAPT to fit the scene's values to the training scene's.")
    monitor.warn(f"{(causes.warnings or [general])[0]} {advice}")
