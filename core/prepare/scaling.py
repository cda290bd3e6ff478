"""Checks a scale and offset against the pixels, for imports, stacks and indices alike.

Each check takes a sample of stored values for each band: a flat array with no nodata in it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.date_groups import split_by_date
from ..engine.bands import Band
from ..engine.monitor import Monitor
from ..language import tr
from ..spectra.scales import HEADROOM

Scaling = tuple[float, float]  # a value is the stored value × the first + the second
UNSCALED: Scaling = (1.0, 0.0)
TEN_THOUSANDTHS: Scaling = (1e-4, 0.0)
SENTINEL_2_OFFSET: Scaling = (1e-4, -0.1)
LANDSAT_LEVEL_2: Scaling = (2.75e-5, -0.2)
SIXTEEN_BITS: Scaling = (1 / 65_535, 0.0)
# What the option `scaling` offers. Scripts store the index, so a new one goes at the end.
SCALINGS = {
    "none": UNSCALED,
    "10000": TEN_THOUSANDTHS,
    "10000+1000": SENTINEL_2_OFFSET,
    "landsat": LANDSAT_LEVEL_2,
    "65535": SIXTEEN_BITS,
}

# With an offset of 1000 in it, a value under DARK_VALUE is a reflectance under -0.02, which hardly
# occurs. A band is dark if more than DARK_SHARE of its values are.
DARK_VALUE, DARK_SHARE = 800, 0.01
WATER_VALUE = 1300  # with that offset, the near infrared falls below this over water and in shadow
LANDSAT_FLOOR = 6500  # Level-2 counts lie above this, since 7273 is a reflectance of 0
LOWEST_REFLECTANCE = -0.05  # a band whose median is below this has the wrong scaling
MOST_BANDS = 20  # a scene with more bands is hyperspectral, and those products have no offset
LONGEST_REFLECTIVE = 3000  # nm


def is_reflective(band: Band) -> bool:
    """Tell whether a band has a wavelength at which it measures reflected sunlight, not heat."""
    return bool(band.wavelength and band.wavelength < LONGEST_REFLECTIVE)


def holds_reflectance(sample: np.ndarray) -> bool:
    """Tell whether stored values are fractions from 0 to 1, and so no counts."""
    has_fractions = bool((sample != np.round(sample)).any())
    return has_fractions and bool(np.median(sample) <= HEADROOM)  # cloud and glint may be higher


def checked_scaling(
    scaling: Sequence[Scaling], samples: Sequence[np.ndarray], name: str, monitor: Monitor
) -> tuple[list[Scaling], bool]:
    """Fit a product's `scaling` to its files, and tell whether it gives reflectance. If not, warn."""
    scaling = _less_scaled_already(scaling, samples, name, monitor)
    if not (is_reflectance := _gives_reflectance(scaling, samples)):
        message = tr(
            "With the scale and offset of its product, the values of '{name}' cannot be "
            "reflectance. If they were converted, say how in 'Stored values' (SCALING)."
        )
        monitor.warn(message.format(name=name))
    return scaling, is_reflectance


def _less_scaled_already(
    scaling: Sequence[Scaling], samples: Sequence[np.ndarray], name: str, monitor: Monitor
) -> list[Scaling]:
    """Return a product's `scaling`, less that of bands which a program has made reflectance."""
    verdicts = [holds_reflectance(sample) for sample in samples]
    # A band that is empty or all 0 shows nothing, and goes with the others.
    usual = all(verdict for verdict, sample in zip(verdicts, samples) if sample.any())
    is_scaled = [v if s.any() else usual and any(verdicts) for v, s in zip(verdicts, samples)]
    if any(scaled and pair != UNSCALED for scaled, pair in zip(is_scaled, scaling)):
        message = tr("'{name}' holds reflectance from 0 to 1 already, so it is not scaled again.")
        monitor.info(message.format(name=name))
    return [UNSCALED if scaled else pair for scaled, pair in zip(is_scaled, scaling)]


def _gives_reflectance(scaling: Sequence[Scaling], samples: Sequence[np.ndarray]) -> bool:
    """Tell whether the stored values, once scaled, can be reflectance."""
    bands = [(pair, sample) for pair, sample in zip(scaling, samples) if sample.size]
    if not bands:
        return True
    middles, highs = np.array([np.percentile(s, (50, 90)) * g + o for (g, o), s in bands]).T
    is_picture = all(gain <= 1e-4 and sample.max() <= 255 for (gain, _), sample in bands)
    is_negative = (middles < LOWEST_REFLECTANCE).mean() >= 1 / 3
    return not (is_picture or is_negative or highs.max() > HEADROOM)


class StatedOffset(NamedTuple):
    """Holds what metadata says of Sentinel-2's offset of 1000."""

    is_present: bool | None  # None if nothing says
    is_certain: bool = False  # False for converted files, from which it may have been removed


def holds_offset(
    stated: StatedOffset,
    bands: Sequence[Band],
    samples: Sequence[np.ndarray],
    name: str,
    monitor: Monitor,
) -> bool | None:
    """Tell whether counts of reflectance × 10,000 hold Sentinel-2's offset; None if nothing tells.

    Dark pixels in several bands prove that they do not. Wherever the pixels and the metadata
    disagree, or a bright scene leaves it open, there is a warning.
    """
    dark, judged = _dark_bands(bands, samples)
    is_proven_absent = dark >= max(math.ceil(judged / 4), min(2, judged - 1), 1)
    suggests_offset = not dark and _has_floor_at_1000(bands, samples)
    if stated.is_present is None:
        answer, is_clear = (False if dark else None), is_proven_absent or not dark
    elif stated.is_present:
        answer, is_clear = not is_proven_absent, not dark and (stated.is_certain or suggests_offset)
    else:
        answer, is_clear = False, stated.is_certain or not suggests_offset
    if not is_clear:
        monitor.warn(_doubt_warning(bool(answer), bool(stated.is_present), name))
    elif answer:
        monitor.info(tr("The offset of 1000 is removed, as the metadata says."))
    elif dark and stated.is_present is None:
        monitor.info(tr("The dark pixels show that the values hold no offset."))
    return answer


def _has_floor_at_1000(bands: Sequence[Band], samples: Sequence[np.ndarray]) -> bool:
    """Tell whether the near infrared comes down to about 1000, as water does with that offset."""
    return any(
        ((sample > 0) & (sample < WATER_VALUE)).mean() > DARK_SHARE
        for band, sample in zip(bands, samples)
        if sample.size and 780 < (band.wavelength or 0) < 900  # further out, cloud is dark too
    )


def _are_landsat_counts(bands: Sequence[Band], samples: Sequence[np.ndarray]) -> bool:
    """Tell whether every band is as bright as cloud would be, though the infrared shows plants."""
    centres = [band.wavelength or 0 for band in bands]
    red, infrared = (samples[int(np.abs(np.subtract(centres, nm)).argmin())] for nm in (660, 860))
    is_bright = all(np.percentile(s[s > 0], 1) > LANDSAT_FLOOR for s in samples if (s > 0).any())
    return is_bright and bool(np.percentile(infrared, 90) > 1.3 * np.percentile(red, 90))


def _is_atmospheric(band: Band) -> bool:
    """Tell whether it is an aerosol or vapour band, which correction often takes below 0."""
    return bool(band.wavelength and (band.wavelength < 455 or 930 < band.wavelength < 960))


def _dark_bands(bands: Sequence[Band], samples: Sequence[np.ndarray]) -> tuple[int, int]:
    """Count the dark bands, and those that were judged.

    A dark cirrus band counts for all, since that band is nearly 0 everywhere. Values of 0 or less
    are passed over: they may be fill that nothing declares.
    """
    darkness = [
        (band.wavelength or 0, (sample[sample > 0] < DARK_VALUE).mean() > DARK_SHARE)
        for band, sample in zip(bands, samples)
        if (sample > 0).any() and not _is_atmospheric(band)
    ]
    has_dark_cirrus = any(is_dark and 1360 < nm < 1390 for nm, is_dark in darkness)
    dark = len(darkness) if has_dark_cirrus else sum(is_dark for _, is_dark in darkness)
    return int(dark), len(darkness)


def _doubt_warning(is_removed: bool, is_stated: bool, name: str) -> str:
    if is_removed:
        message = tr(
            "The offset of 1000 is removed from '{name}', as the metadata says, but the pixels do "
            "not confirm that they still hold it. If they do not, set 'Stored values' (SCALING)."
        )
    elif is_stated:
        message = tr(
            "The metadata says that '{name}' holds an offset of 1000, but the dark pixels show that "
            "it was removed already. To remove it all the same, set 'Stored values' (SCALING)."
        )
    else:
        message = tr(
            "'{name}' is taken to hold no offset of 1000, but the pixels leave that in doubt. If it "
            "holds one, set 'Stored values' (SCALING)."
        )
    return message.format(name=name)


def warn_of_lost_scaling(
    bands: Sequence[Band],
    scaling: Sequence[Scaling],
    samples: Sequence[np.ndarray],
    name: str,
    monitor: Monitor,
    is_bare: bool,
) -> None:
    """Warn if the bands of any one date are on different scales, or seem to hold an unrecorded offset.

    An offset spoils even ratios such as NDVI. It is lost wherever a tool drops the bands' scale.
    In files that lack even wavelengths (`is_bare`), a lack of dark pixels is sign enough. In
    others that is more likely cloud, unless the values also show where the offset lies.
    """
    for group in split_by_date(bands):
        judged = [i for i in group if is_reflective(bands[i]) and samples[i].size]
        if 2 <= len(judged) <= MOST_BANDS:
            values = [samples[i] * scaling[i][0] + scaling[i][1] for i in judged]
            is_unscaled = all(scaling[i] == UNSCALED for i in judged)
            if any(map(holds_reflectance, values)) and max(map(np.median, values)) > 50 * HEADROOM:
                message = tr(
                    "Some bands of '{name}' hold reflectance from 0 to 1, and others hold counts. "
                    "Stack the band files again with 'Stored values' (SCALING) set to what the "
                    "counts are."
                )
                monitor.warn(message.format(name=name))
            elif is_unscaled and _may_hold_offset([bands[i] for i in judged], values, is_bare):
                message = tr(
                    "'{name}' records no scale, and has no dark pixel in any band. If its values "
                    "hold an offset, as those of Sentinel-2 and Landsat do, indices are wrong. Say "
                    "what they are in 'Stored values' (SCALING) of 'Stack bands'."
                )
                monitor.warn(message.format(name=name))


def _may_hold_offset(bands: Sequence[Band], samples: Sequence[np.ndarray], is_bare: bool) -> bool:
    dark, judged = _dark_bands(bands, samples)
    if dark or not judged:
        return False
    return is_bare or _has_floor_at_1000(bands, samples) or _are_landsat_counts(bands, samples)
