"""Builds the report on an imported product: its scene, its clouds and its bands."""

from __future__ import annotations

from ...core.language import tr
from ...core.prepare.clouds import MAP_VALUES, cloud_legend
from ...core.prepare.import_job import GriddedProduct, ImportResult
from ..parts.markup import NO_VALUE, fixed, percent, swatch
from ..parts.page import Page
from ..parts.pictures import coloured, picture, stretched

MANY_BANDS = 16  # a longer table of bands is folded


def add_product(page: Page, product: GriddedProduct, result: ImportResult) -> None:
    """Add the product's sensor, date and cloud cover, pictures of it, and a table of its bands."""
    metadata, cube = product.metadata, product.cube
    elevation = metadata.get("sun_elevation")
    page.facts(
        [
            (tr("Sensor"), metadata["sensor"]),
            (tr("Date"), metadata.get("acquisition_date", NO_VALUE)),
            (tr("Cloud cover"), percent(result.cloud_cover)),
            (tr("Sun elevation"), fixed(float(elevation) if elevation else None, 1, "°")),
        ]
    )
    if metadata["reflectance_at"] == "surface":
        text = tr("{bands} bands of surface reflectance, of {columns:,} × {rows:,} pixels.")
    else:
        text = tr(
            "{bands} bands of top-of-atmosphere reflectance, of {columns:,} × {rows:,} pixels."
        )
    page.paragraph(text.format(bands=len(cube.bands), columns=cube.shape[1], rows=cube.shape[0]))
    views = [(stretched(result.picture.values), tr("The scene, before any masking"))]
    legend = cloud_legend()
    if product.clouds is not None:
        colours = dict(zip(legend.values, legend.colours))
        views.append((coloured(result.cloud_picture.values, colours), tr("Cloud map")))
    page.gallery([(picture(rgba, text), text) for rgba, text in views])
    if product.clouds is not None:
        states = MAP_VALUES.tolist()
        shares = [
            (swatch(colour, name), percent(result.share(states.index(value))))
            for value, name, colour in zip(legend.values, legend.names, legend.colours)
        ]
        page.table([tr("Class"), tr("Share of the pixels with data")], shares)
    page.heading(tr("Bands"))
    if len(cube.bands) <= MANY_BANDS:
        _add_bands(page, product, result)
        return
    with page.folded(tr("Every band")):
        _add_bands(page, product, result)


def _add_bands(page: Page, product: GriddedProduct, result: ImportResult) -> None:
    header = [tr("Band"), tr("Name"), tr("Wavelength (nm)"), tr("FWHM (nm)")]
    rows = [
        (
            *(str(band.number), band.name, fixed(band.wavelength), fixed(band.fwhm)),
            *(f"{scale:.6g}", f"{offset:.6g}", tr("yes") if band.number in result.flagged else ""),
        )
        for band, (scale, offset) in zip(product.cube.bands, product.cube.scaling)
    ]
    page.table([*header, tr("Scale"), tr("Offset"), tr("Flagged as bad")], rows)
    page.caption(tr("Reflectance is the stored value times the scale, plus the offset."))
