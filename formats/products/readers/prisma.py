"""Read PRISMA L2D: a cube for each spectrometer, of rows × bands × columns, in falling wavelength."""

from __future__ import annotations

from dataclasses import replace

from ....core.data.dates import date_in
from ..container import ArrayLayer, Container
from ..reading import (
    ProductDescription,
    ReaderContext,
    elevation_of,
    number_in,
    spectral_bands,
)

SWATHS = "/HDFEOS/SWATHS"
FIELDS = SWATHS + "/PRS_L2D_HCO/Data Fields/"
PIXEL, LARGEST = 30.0, 65535  # the pixel size in metres, and the largest digital number


def read_prisma(reading: ReaderContext, file: Container) -> ProductDescription:
    """Describe a PRISMA L2D file, with the VNIR and SWIR bands that were acquired."""
    if not file.shape(FIELDS + "VNIR_Cube"):
        level = next(name for name in file.groups(SWATHS) if name.startswith("PRS_")).split("_")[1]
        raise reading.unsupported(level, "L2D")
    # The corner is that of the first pixel's centre, as prismaread takes it.
    east, north = (file.number("", f"Product_ULcorner_{axis}") for axis in ("easting", "northing"))
    transform = east - PIXEL / 2, PIXEL, 0, north + PIXEL / 2, 0, -PIXEL
    bands, earlier_bands = [], 0
    for part in ("Vnir", "Swir"):
        layer = ArrayLayer(file, f"{FIELDS}{part.upper()}_Cube", "ybx")
        layer.place(transform, file.number("", "Epsg_Code"))
        low, high = (file.number("", f"L2Scale{part}{end}") for end in ("Min", "Max"))
        centres, widths = (file.numbers("", f"List_{kind}_{part}") for kind in ("Cw", "Fwhm"))
        acquired = file.numbers("", f"List_Cw_{part}_Flags")
        for item in spectral_bands(
            layer, centres, widths, file.name, [((high - low) / LARGEST, low)]
        ):
            if acquired is None or len(acquired) != layer.count or acquired[item.place]:
                name = f"{part.upper()} {item.place + 1} ({item.band.wavelength:.6g} nm)"
                band = replace(item.band, name=name, original=earlier_bands + item.place + 1)
                bands.append(item._replace(band=band))
        earlier_bands += layer.count
    day = date_in(file.attribute("", "Product_StartTime"), file.name)
    zenith, azimuth = (file.attribute("", f"Sun_{angle}_angle") for angle in ("zenith", "azimuth"))
    return ProductDescription("PRISMA", "L2D", bands, day, elevation_of(zenith), number_in(azimuth))
