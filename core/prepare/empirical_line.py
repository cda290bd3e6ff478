"""Fits the empirical line to known targets: in each band, reflectance = gain · value + offset."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..language import tr

ALIKE = 1e-6  # targets that differ by less than this share of their values give no slope


@dataclass(frozen=True)
class EmpiricalLine:
    """Holds the gain and the offset that take each band's values to reflectance."""

    gain: np.ndarray  # (bands,); NaN where the targets fix no line
    offset: np.ndarray

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        """Convert float (pixels, bands) of scene values to reflectance."""
        result = pixels * self.gain.astype(pixels.dtype)
        result += self.offset.astype(pixels.dtype)
        return np.asarray(result)


def fit_line(values: np.ndarray, reflectance: np.ndarray) -> EmpiricalLine:
    """Fit each band's line by least squares to (targets, bands) of scene values and reflectance.

    The line of a single target goes through the origin.
    """
    single = len(values) == 1
    centre, level = ((0 * a[0] if single else a.mean(axis=0)) for a in (values, reflectance))
    value_deviations, reflectance_deviations = values - centre, reflectance - level
    has_slope = _differ(value_deviations, values) & _differ(reflectance_deviations, reflectance)
    gain = np.full(values.shape[1], np.nan)
    np.divide(
        (value_deviations * reflectance_deviations).sum(axis=0),
        (value_deviations**2).sum(axis=0),
        out=gain,
        where=has_slope,
    )
    return EmpiricalLine(gain, level - gain * centre)


def _differ(deviations: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the bands in which the targets differ by more than rounding."""
    return np.asarray(np.abs(deviations).max(axis=0) > ALIKE * np.abs(values).max(axis=0))


@dataclass(frozen=True)
class EmpiricalLineFit:
    """Holds the calibration targets, and gives their line and its errors."""

    values: np.ndarray  # (targets, bands): each target's mean in the scene
    reflectance: np.ndarray  # (targets, bands): as measured in the field

    @property
    def line(self) -> EmpiricalLine:
        """The least-squares line through all the targets."""
        return fit_line(self.values, self.reflectance)

    @property
    def checkable(self) -> bool:
        """Whether there are three targets or more. A line fits any two exactly."""
        return len(self.values) > 2

    def residuals(self) -> np.ndarray:
        """Return the fitted reflectance less the measured one, as (targets, bands)."""
        return np.asarray(self.line.apply(self.values) - self.reflectance)

    def r_squared(self) -> np.ndarray:
        """Return each band's coefficient of determination, R². It is NaN if not `checkable`."""
        if not self.checkable:
            return np.full(self.values.shape[1], np.nan)
        spread = ((self.reflectance - self.reflectance.mean(axis=0)) ** 2).sum(axis=0)
        return np.asarray(1 - (self.residuals() ** 2).sum(axis=0) / spread)

    def held_out_errors(self) -> np.ndarray:
        """Return each target's leave-one-out cross-validation error, as (targets, bands).

        That is its error under the line of the other targets, or NaN if they give none. For least
        squares it equals the residual over one minus the leverage, so nothing is refitted.
        """
        deviations = self.values - self.values.mean(axis=0)
        errors = np.full(self.values.shape, np.nan)
        if self.checkable:
            one_less_leverage = (
                1 - 1 / len(deviations) - deviations**2 / (deviations**2).sum(axis=0)
            )
            np.divide(
                self.residuals(), one_less_leverage, out=errors, where=one_less_leverage > 1e-9
            )
        return errors


def root_mean_square(errors: np.ndarray, axis: int | None = None) -> np.ndarray:
    """Return the root mean square of the values that are not NaN, or NaN where there are none."""
    counts = np.isfinite(errors).sum(axis=axis)
    squares = np.nansum(errors**2, axis=axis) / np.maximum(counts, 1)
    return np.asarray(np.where(counts > 0, np.sqrt(squares), np.nan))


def unchecked_fit_note() -> str:
    """Return the message that says that there are too few targets to check the line."""
    return tr(
        "With fewer than three targets the line cannot be checked. Add a target to learn how good "
        "the calibration is."
    )
