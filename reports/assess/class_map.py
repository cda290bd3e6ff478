"""Builds the parts of a report that show a class map and its classes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.assess.tally import Tally
from ...core.data.legend import UNCLASSIFIED_COLOUR, Legend
from ...core.data.pixel_areas import HECTARE
from ...core.engine.bands import Band
from ...core.language import tr
from ..parts.charts import spectra_chart
from ..parts.markup import fixed, percent, shaded, swatch
from ..parts.page import Page, colour_key
from ..parts.pictures import coloured, picture, stretched

MAX_SPECTRA = 40  # curves in the chart, and pairs in the table of separability
POORLY_SEPARATED = 1.7  # a Jeffries-Matusita distance, of at most 2


def _entries(legend: Legend, tally: Tally) -> list[tuple[int, str, str]]:
    """Return each class's value, name and colour, and "Unclassified" if the map has any."""
    entries = list(zip(legend.values, legend.names, legend.colours))
    return entries + (
        [(0, tr("Unclassified"), UNCLASSIFIED_COLOUR)] if tally.unclassified(legend) else []
    )


def add_map(page: Page, legend: Legend, tally: Tally, scene: np.ndarray | None = None) -> None:
    """Add a picture of the map and its legend, beside the preview `scene` if there is one."""
    entries = _entries(legend, tally)
    classes = coloured(tally.preview.values, {value: colour for value, _, colour in entries})
    page.heading(tr("Map"))
    if scene is None:
        page.figure(picture(classes, tr("Class map")))
    else:
        pictures = ((classes, tr("Class map")), (stretched(scene), tr("Scene")))
        page.gallery((picture(rgba, text), text) for rgba, text in pictures)
    page.add(colour_key((colour, name) for _, name, colour in entries))


def add_areas(
    page: Page,
    legend: Legend,
    tally: Tally,
    pixel_area: float | None = None,
    training: Sequence[int] | None = None,
) -> None:
    """Add a table of each class's pixels, share of the ground, and area.

    `pixel_area` (m²) serves if `tally` has not measured the ground. `training` is the number of
    training pixels of each class.
    """
    sizes = tally.ground or {value: n * (pixel_area or 1) for value, n in tally.pixels.items()}
    has_area, total = bool(tally.ground or pixel_area), sum(sizes.values()) or 1
    header = [tr("Class"), tr("Pixel value"), tr("Pixels"), tr("Share")]
    header += [tr("Area ({unit})").format(unit="ha")] if has_area else []
    header += [] if training is None else [tr("Training pixels")]
    rows = []
    for index, (value, name, colour) in enumerate(_entries(legend, tally)):
        count, size = tally.pixels[value], sizes.get(value, 0)
        row: list[object] = [swatch(colour, name), str(value), count, percent(size / total)]
        row += [fixed(size / HECTARE, 2)] if has_area else []
        row += [] if training is None else [training[index] if value else None]
        rows.append(row)
    page.heading(tr("Class areas"))
    page.table(header, rows)
    page.caption(tr("These are counts of the map's pixels, and so include its errors."))


def add_class_spectra(
    page: Page, legend: Legend, bands: Sequence[Band], spectra: np.ndarray
) -> None:
    """Add a chart of `spectra`, which is (classes, bands), or a table if there is only one band."""
    page.heading(tr("Class spectra") if len(bands) > 1 else tr("Classes"))
    if len(bands) == 1:
        page.table([tr("Class"), tr("Mean value")], list(zip(legend.names, spectra[:, 0])))
        return
    shown = spectra[:MAX_SPECTRA]
    caption = tr("The chart shows {shown} of the {total} classes.")
    page.figure(
        spectra_chart(bands, shown, legend.names, legend.colours),
        caption.format(shown=len(shown), total=len(spectra)) if len(shown) < len(spectra) else "",
    )


def add_separability(page: Page, names: Sequence[str], distances: np.ndarray) -> None:
    """Add a table of the pairs of classes with the lowest Jeffries-Matusita `distances`."""
    page.heading(tr("Separability"))
    page.paragraph(
        tr(
            "The Jeffries-Matusita distance runs from 0 (alike) to 2 (fully apart). Below about 1.7 "
            "two classes will be confused: add samples, or merge them. With more than ten bands it "
            "is measured on the samples' first ten principal components. The closest pairs come first."
        )
    )
    first, second = np.triu_indices(len(names), 1)
    rows = []
    for pair in np.argsort(distances[first, second], kind="stable")[:MAX_SPECTRA]:
        i, j = first[pair], second[pair]
        strength = 0.3 + (POORLY_SEPARATED - distances[i, j]) * 0.5
        cell = shaded(fixed(distances[i, j], 3), "#e0523f", strength if strength > 0.3 else 0)
        rows.append([f"{names[i]} – {names[j]}", cell])
    page.table([tr("Classes"), tr("Distance")], rows)
