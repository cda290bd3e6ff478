"""Work out the scaling of Sentinel-2 band files that have no product metadata, to import or stack.

The date is no guide to the offset, since old scenes were reprocessed. Earth Search's flag for it
can be wrong, and so is checked against the pixels.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, Callable

import numpy as np

from ....core.data.dates import date_in
from ....core.engine.bands import Band
from ....core.language import tr
from ....core.prepare.scaling import (
    SENTINEL_2_OFFSET,
    TEN_THOUSANDTHS,
    Scaling,
    StatedOffset,
    holds_offset,
    holds_reflectance,
)
from ..reading import ReaderContext, number_in
from ..xml_tree import Element

FIRST_WITH_OFFSET = 4.0  # the processing baseline from which products hold the offset
_STAC_ITEM = r"(S2[A-D]_.*|item|stac)\.json"
_TILE_METADATA = r"MTD_TL\.xml|granule_metadata\.xml|metadata\.xml"


def stac_item(reading: ReaderContext, file: str) -> dict[str, Any]:
    """Read the STAC item of the band file `file`; {} if there is none, or it is another scene's."""
    day = date_in(PurePath(file).name)
    names = [n for n in reading.download.matching(_STAC_ITEM) if not _disagree(day, date_in(n))]
    item = reading.properties(names[0]) if len(set(map(date_in, names))) == 1 else {}
    return {} if _disagree(day, date_in(item.get("datetime"))) else item


def tile_metadata(reading: ReaderContext, file: str = "") -> Element | None:
    """Read the tile's XML metadata; None if there is none, or it is not of the date of `file`."""
    tile = reading.xml(name) if (name := reading.find(_TILE_METADATA)) else None
    is_foreign = tile and _disagree(
        date_in(PurePath(file).name), date_in(tile.text("SENSING_TIME"))
    )
    return None if is_foreign else tile


def _disagree(one: object, other: object) -> bool:
    return bool(one and other and one != other)


def product_ids(reading: ReaderContext, file: str) -> str:
    """Join the ids that tell of the band file `file`: its metadata's, its own and its folders'."""
    tile, day = tile_metadata(reading, file), date_in(PurePath(file).name)
    places = [
        *PurePath(file).parts[-6:],
        reading.download.name,
        *map(str, reading.download.places[:1]),
    ]
    in_paths = re.findall(r"S2[A-D]_MSIL\w+", " ".join(places))
    ids = [stac_item(reading, file).get("s2:product_uri"), tile.text("TILE_ID") if tile else ""]
    ids += [text for text in in_paths if not _disagree(day, date_in(text))]
    return " ".join(map(str, [*ids, reading.name]))


def band_file_scaling(
    reading: ReaderContext,
    file: str,
    bands: Sequence[Band],
    samples: Callable[[], list[np.ndarray]],
    declares_offset: bool = False,
) -> Scaling | None:
    """Return the scaling of one scene's counts, or None if nothing tells whether they hold the offset.

    `file` is the path of one of the band files, and `samples` gives some stored values of each.
    """
    stated = _stated_offset(reading, file, declares_offset)
    if file.lower().endswith(".jp2") and stated.is_present is not None:  # as ESA made them
        return SENTINEL_2_OFFSET if stated.is_present else TEN_THOUSANDTHS
    is_scaled = [holds_reflectance(sample) for sample in samples()]
    counts = [s * 10_000 if scaled else s for s, scaled in zip(samples(), is_scaled)]
    if all(scaled for scaled, sample in zip(is_scaled, counts) if sample.any()) and any(is_scaled):
        stated = StatedOffset(False)  # whoever made them reflectance should have removed it
    elif any(is_scaled):
        bands = [band for band, scaled in zip(bands, is_scaled) if not scaled]
        counts = [sample for sample, scaled in zip(counts, is_scaled) if not scaled]
    answer = holds_offset(stated, bands, counts, reading.name, reading.monitor)
    return None if answer is None else SENTINEL_2_OFFSET if answer else TEN_THOUSANDTHS


def _stated_offset(reading: ReaderContext, file: str, declares_offset: bool) -> StatedOffset:
    item = stac_item(reading, file)
    if declares_offset or "-c1-" in str(item.get("collection")):
        return StatedOffset(True, is_certain=True)
    in_id = re.search(r"_N(\d\d)\.?(\d\d)", product_ids(reading, file))
    baseline = number_in(item.get("s2:processing_baseline", in_id and ".".join(in_id.groups())))
    if baseline is not None and baseline < FIRST_WITH_OFFSET:
        return StatedOffset(False, is_certain=True)
    is_removed = any(key.endswith(":boa_offset_applied") and item[key] is True for key in item)
    if is_removed and not file.lower().endswith(".jp2"):
        return StatedOffset(False)
    return StatedOffset(None if baseline is None else True)


def unknown_offset_message(name: str) -> str:
    """Return the message for band files of which `band_file_scaling` can tell nothing."""
    return tr(
        "The band files of '{name}' do not tell whether they hold Sentinel-2's offset. Put the "
        "scene's JSON or XML metadata beside them, or set 'Stored values' (SCALING)."
    ).format(name=name)
