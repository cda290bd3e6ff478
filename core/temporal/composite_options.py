"""Declares the options of masking, mosaics and composites."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr
from ..options import Option
from ..prepare.options import scaling_option
from .masks import mask_kind_option

MEDOID, MEDIAN, GREENEST, LATEST = "medoid", "median", "greenest", "latest"
WIDEST_BUFFER = 500  # pixels


def lost_scaling_option() -> Option:
    """Declare what the stored values are, in those of a job's scenes that record no scale."""
    help = tr(
        "Says how the stored values become reflectance, in the scenes that record no scale. Set it "
        "if the log asks for it."
    )
    return replace(scaling_option(), help=help)


def masking_options() -> list[Option]:
    """Declare the options of applying a mask."""
    buffer = tr("Also masks every pixel within this distance, since masks miss the rims of clouds.")
    invert = tr("Keeps what the mask or the polygons cover, and masks the rest.")
    return [
        mask_kind_option(),
        Option("buffer", int, tr("Buffer (pixels)"), buffer, default=0, low=0, high=WIDEST_BUFFER),
        Option("invert", bool, tr("Invert the mask"), invert, default=False, advanced=True),
    ]


def mosaic_options() -> list[Option]:
    """Declare the options of a mosaic."""
    help = tr(
        "Gives each band of each scene a gain and an offset, so that the scenes agree where they "
        "overlap. The first scene keeps its values."
    )
    return [Option("balance", bool, tr("Match brightness"), help, default=False)]


def composite_options() -> list[Option]:
    """Declare the options of a composite."""
    choices = {
        MEDOID: tr("Medoid"),
        MEDIAN: tr("Median"),
        GREENEST: tr("Greenest"),
        LATEST: tr("Latest"),
    }
    help = tr(
        "The medoid is the clear look that is nearest to all the others: a real spectrum, free of "
        "cloud that a mask missed. The median is taken band by band. The greenest look has the "
        "highest NDVI, and the latest is the last clear one."
    )
    return [Option("method", str, tr("Method"), help, default=MEDOID, choices=choices)]
