"""Read the units of the axis and the values from a file's headings, and make spectra in them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.band_names import band_key, key_number
from ...core.data.spectra import RADIANCE, REFLECTANCE, Spectra
from ...core.engine.bands import nanometres_per_unit
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.spectra.scales import guess_scale
from .problems import no_reflectance

MAX_VALUES = 8_000_000  # the most cells that a file of spectra may have
SHORTEST, LONGEST = 100.0, 1e6  # nm
HUGE = 1e30  # USGS marks a deleted channel as -1.23e34
NODATA = (-999.0, -9999.0, -32768.0)  # values that are always read as missing
WAVELENGTH, BAND = "wavelength", "band"

# Words end at anything but a letter, so that wavelength_nm and refl350 count.
_WAVELENGTH = re.compile(
    r"wave ?l|wave ?n|wellenl|longueur|longitud de|lambda|λ|파장|波長|波长"
    r"|^(?:wvl|wl|wv|wave|wav|nm|[uμ]m|microns?|(?:nano|micro)met\w+)(?![a-z])"
    r"|^(?:band[ _]?)?cent(?:er|re)(?:$|[ _(\[]+(?:nm|[uμ]m))"
)
_BAND = re.compile(
    r"(?:bands?|chan(?:nel)?|kanal|index|밴드|채널|波段|バンド)"
    r"[ _.]?(?:number|no\.?|nr\.?|id|#|번호|name)?"
)
_UNIT = re.compile(r"(?<![a-z])(nm|nanomet|[uμ]m|micro|mm|millimet|angs)")
_REFLECTANCE = re.compile(
    r"r[eé]fle[ck]tan|reflexion|(?<![a-z])refl(?:ect)?(?![a-z])|반사|反射|tgt\./ref"
)
_RADIANCE = re.compile(r"radian[cz]|(?<![a-z])esun(?![a-z])|복사|w[ /]m\^?-?2")
_SCALE = re.compile(
    r"[ _(\[]{0,3}(?:(?<![\d ]) ?%(?!\w)|(?<![a-z])(?:in )?(?:percent(?:age)?|pct)(?![a-z])"
    r"|(?:[*×]|(?<![a-z])x) ?(10[,. ]?000|1000|100)(?!\d))[)\]]?",
    re.IGNORECASE,
)


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:300]).lower().strip()


def axis_kind(heading: str) -> str:
    """Return WAVELENGTH or BAND if a heading names that kind of axis, or else ""."""
    if _BAND.fullmatch(_plain(heading)):
        return BAND
    return WAVELENGTH if _WAVELENGTH.search(_plain(heading)) else ""


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds a unit of wavelength and no more, as in a row of units."""
    return bool(
        re.fullmatch(r"[(\[]?(nm|[uμ]m|microns?|(nano|micro)met\w+|units?)[)\]]?", _plain(cell))
    )


def counts_bands(axis: np.ndarray) -> bool:
    """Tell whether an axis is band numbers: whole numbers that start too low for nm.

    Wavelengths in µm are not all whole.
    """
    return bool((axis == np.round(axis)).all() and 0 <= axis.min() < SHORTEST)


def says_radiance(heading: str) -> bool:
    """Tell whether a heading says that the values are radiance or irradiance."""
    return bool(_RADIANCE.search(_plain(heading)))


def says_reflectance(heading: str) -> bool:
    """Tell whether a heading says that the values are reflectance, and not radiance."""
    return bool(_REFLECTANCE.search(_plain(heading))) and not says_radiance(heading)


def stated_scale(heading: str) -> float | None:
    """Return the scale that a heading states, or None: 100 for "(%)", 10000 for "[*10000]"."""
    match = _SCALE.search(_plain(heading))
    if not match or says_radiance(heading):
        return None
    return float(re.sub(r"\D", "", match[1] or "100"))


def without_scale(heading: str) -> str:
    """Remove the stated scale from a name, for values that have been brought to 0 to 1."""
    if not stated_scale(heading):
        return heading
    return _SCALE.sub("", unicodedata.normalize("NFKC", heading)).strip()


def make_spectra(
    names: Sequence[str], axis: np.ndarray, values: np.ndarray, heading: str, monitor: Monitor
) -> Spectra:
    """Build spectra from a file's (points,) axis and (spectra, points) values.

    The axis becomes nanometres or band numbers from 1, by its `heading` or else by its size. Values
    that mark missing data become NaN.
    """
    values = _with_gaps(values)
    if not (np.abs(axis) < HUGE).all():
        raise _bad_axis(axis)
    unit = _UNIT.search(_plain(heading))
    by_band = axis_kind(heading) == BAND and (axis == np.round(axis)).all() and axis.min() < 300
    if by_band or (counts_bands(axis) and not unit):
        if axis.min() < 0 or axis.max() > 1e5 or len(np.unique(axis)) < len(axis):
            raise _bad_axis(axis)
        if axis.min() == 0:
            monitor.info(
                tr(
                    "The bands of the spectra count from 0, so 0 was taken as band 1. If that "
                    "is wrong, renumber them."
                )
            )
        return Spectra(tuple(names), axis + (axis.min() == 0), values, by_band=True)
    if axis.min() < 1e-9:
        raise _bad_axis(axis)
    if re.search(r"wave ?n|cm\^?[-\u2212]1|1/cm", _plain(heading)):
        nanometres = 1e7 / axis
    else:
        factor, guessed = nanometres_per_unit(unit[1] if unit else "", axis.tolist())
        nanometres = np.round(axis * factor, 6)
        if guessed:
            monitor.info(
                tr(
                    "The wavelengths of the spectra have no usable unit. From their size they were "
                    "taken as {unit}. To state it, put nm or µm in their heading."
                ).format(unit="µm" if factor == 1000 else "nm")
            )
    if nanometres.min() < SHORTEST or nanometres.max() > LONGEST:
        raise _bad_axis(axis)
    return Spectra(tuple(names), nanometres, values)


def on_named_bands(names: Sequence[str], bands: Sequence[str], values: np.ndarray) -> Spectra:
    """Build spectra on named bands, such as B2 or NIR, that have no wavelengths.

    The axis has the bands' numbers if each has a distinct whole one, and otherwise counts them from
    1.
    """
    axis = np.array([key_number(band_key(name)) or 0.5 for name in bands])
    if (axis % 1).any() or len(np.unique(axis)) < len(axis):
        axis = np.arange(len(bands)) + 1.0
    return Spectra(tuple(names), axis, _with_gaps(values), by_band=True, band_names=tuple(bands))


def _with_gaps(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # damaged binary files hold signalling NaN
        values = np.array(values, dtype=float)
        values[~(np.abs(values) < HUGE) | np.isin(values, NODATA)] = np.nan
    return values


def _bad_axis(axis: np.ndarray) -> BandsmithError:
    return BandsmithError(
        tr(
            "Its axis ({low:g} to {high:g}) is neither wavelengths in one unit nor band numbers. "
            "Give each value a wavelength in nm or µm."
        ).format(low=axis.min(), high=axis.max())
    )


def as_reflectance(spectra: Spectra, scale: float | None, monitor: Monitor) -> Spectra:
    """Scale spectra to reflectance from 0 to 1.

    `scale` is what the file writes for a reflectance of 1. With None it is judged from the values.
    """
    scale = scale or guess_scale(spectra.values, monitor)
    if scale is None:
        raise no_reflectance(f"{np.nanmin(spectra.values):g} … {np.nanmax(spectra.values):g}")
    return replace(spectra, values=spectra.values / scale, quantity=REFLECTANCE)


def as_headed(spectra: Spectra, heading: str, monitor: Monitor) -> Spectra:
    """Mark spectra as radiance, or scale them to reflectance, if `heading` says which they are."""
    if says_radiance(heading):
        return replace(spectra, quantity=RADIANCE)
    if says_reflectance(heading) or stated_scale(heading):
        return as_reflectance(spectra, stated_scale(heading), monitor)
    return spectra
