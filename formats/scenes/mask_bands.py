"""Recognise a last band that is a mask, as Sentinel Hub and the Copernicus Browser add to a file."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np

from ...core.data.name_parts import parse_names
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..products.recognise import BROWSER_FILE
from .raster_source import RasterSource

MASK_VALUES = (1, 255, 65535)  # what a mask holds where there is data
FLAGS = "QA"  # the name given to a last band of flags whose meaning is not known


def separate_mask_band(source: RasterSource, counts_bands: bool, monitor: Monitor) -> None:
    """Take the raster's last band as its mask, if it is one.

    It is looked at if it is called a data mask, if it is the second of a file that is named as one
    band, or if the job `counts_bands` to identify them. Flags that may as well mark cloud as data
    are not applied, but are kept from being counted.
    """
    last, stem = source.bands[-1], PurePath(source.path).stem
    name = last.name or source.kept_names[-1]
    is_named = bool(re.fullmatch(r"(?i)data[ _]?mask|alpha", name))
    is_second = len(source.bands) == 2 and parse_names([stem])[0].names_band
    is_unnamed = not last.wavelength and re.fullmatch(r"(?i)((band)?[ _]?\d+|mask)?", name)
    if len(source.bands) == 1 or not (is_named or (is_unnamed and (is_second or counts_bands))):
        return
    planes = source.middle()
    first, mask = planes[0], planes[-1]
    is_certain = is_named or (is_second and re.match(BROWSER_FILE, PurePath(source.path).name))
    if not _is_binary(mask) or not (is_certain or (mask.any() and not _is_binary(first))):
        return
    hidden = first[mask == 0]
    if is_certain or len(np.unique(hidden[hidden == hidden])) <= 1:
        source.use_last_band_as_mask()
        message = tr("The last band of files such as '{name}' is a mask, and was used as one.")
        monitor.info(message.format(name=re.sub(r"(?i)B\d\d|B8A", "B…", source.name)))
    else:
        source.kept_names = [
            stem if is_second else source.kept_names[0],
            *source.kept_names[1:-1],
            FLAGS,
        ]
        message = tr(
            "The last band of '{name}' holds flags, but its other bands have data under both values. "
            "It was kept as a band. If 0 means no data, call that band dataMask."
        )
        monitor.warn(message.format(name=source.name))


def _is_binary(plane: np.ndarray) -> bool:
    values = plane[(plane != 0) & (plane == plane)]
    return not values.size or bool(values[0] in MASK_VALUES and (values == values[0]).all())
