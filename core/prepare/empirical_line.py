"""The empirical line: in each band, reflectance = gain · value + offset, fitted to known targets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..language import tr

ALIKE = 1e-6  # of the values' size: targets that differ by less give no slope


@dataclass(frozen=True)
class EmpiricalLine:
    gain: np.ndarray  # (bands,); NaN where the targets fix no line
    offset: np.ndarray

    def apply(self, pixels: np.ndarray) -> np.ndarray:
        """The reflectance of float (pixels, bands)."""
        result = pixels * self.gain.astype(pixels.dtype)
        result += self.offset.astype(pixels.dtype)
        return np.asarray(result)


def fit_line(values: np.ndarray, reflectance: np.ndarray) -> EmpiricalLine:
    """Least squares over (targets, bands). The line of a single target goes through the origin."""
    single = len(values) == 1
    centre, level = ((0 * a[0] if single else a.mean(axis=0)) for a in (values, reflectance))
    across, up = values - centre, reflectance - level
    fixed = _differ(across, values) & _differ(up, reflectance)
    gain = np.full(values.shape[1], np.nan)
    np.divide((across * up).sum(axis=0), (across**2).sum(axis=0), out=gain, where=fixed)
    return EmpiricalLine(gain, level - gain * centre)


def _differ(deviations: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(deviations).max(axis=0) > ALIKE * np.abs(values).max(axis=0))


@dataclass(frozen=True)
class EmpiricalLineFit:
    """A line, and how well it does on its targets."""

    values: np.ndarray  # (targets, bands): each target's mean in the scene
    reflectance: np.ndarray  # (targets, bands): as measured in the field

    @property
    def line(self) -> EmpiricalLine:
        return fit_line(self.values, self.reflectance)

    @property
    def checkable(self) -> bool:
        """A line fits two targets exactly, whatever they are."""
        return len(self.values) > 2

    def residuals(self) -> np.ndarray:
        return np.asarray(self.line.apply(self.values) - self.reflectance)

    def r_squared(self) -> np.ndarray:
        """(bands,); NaN if not `checkable`."""
        if not self.checkable:
            return np.full(self.values.shape[1], np.nan)
        spread = ((self.reflectance - self.reflectance.mean(axis=0)) ** 2).sum(axis=0)
        return np.asarray(1 - (self.residuals() ** 2).sum(axis=0) / spread)

    def held_out_errors(self) -> np.ndarray:
        """(targets, bands): each target's error under the line of the others; NaN if there is none.

        For least squares this is the residual over one minus the leverage, with no refitting.
        """
        across = self.values - self.values.mean(axis=0)
        errors = np.full(self.values.shape, np.nan)
        if self.checkable:
            free = 1 - 1 / len(across) - across**2 / (across**2).sum(axis=0)
            np.divide(self.residuals(), free, out=errors, where=free > 1e-9)
        return errors


def root_mean_square(errors: np.ndarray, axis: int | None = None) -> np.ndarray:
    """Of the values that are not NaN; NaN where there are none."""
    counts = np.isfinite(errors).sum(axis=axis)
    squares = np.nansum(errors**2, axis=axis) / np.maximum(counts, 1)
    return np.asarray(np.where(counts > 0, np.sqrt(squares), np.nan))


def unchecked_fit_note() -> str:
    return tr(
        "With fewer than three targets the line cannot be checked. Add a target to learn how good "
        "the calibration is."
    )
