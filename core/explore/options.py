"""The options of spectral indices, clustering, finding endmembers and unmixing."""

from __future__ import annotations

from collections.abc import Iterable

from ..language import tr
from ..options import Option, seed_option
from .cluster_job import MOST_CLUSTERS
from .endmember_job import MOST_ENDMEMBERS
from .indices import indices

CONSTRAINTS = ("full", "normalized", "nonnegative", "none")  # `unmix_scene` takes the index of one


def index_options() -> list[Option]:
    """Declare the options of the spectral indices."""
    return [
        Option(
            "indices",
            list,
            tr("Indices (NDVI if none is chosen)"),
            tr("Each becomes a band. With no index and no formula, you get NDVI."),
            default=(),
            choices={index.name: f"{index.name}: {index.use}" for index in indices()},
            optional=True,
        ),
        Option(
            "formula",
            str,
            tr("Formula"),
            tr(
                "Such as (R860 - R1240) / (R860 + R1240). R860 is the band at 860 nm; NIR, B4 and "
                "a band's name in quotes work too. Use + - * / ^, sqrt, abs, exp, ln, log10, min "
                "and max. Separate several formulas with semicolons. To name one, write "
                "name = formula."
            ),
            default="",
            optional=True,
        ),
        Option(
            "scale",
            float,
            tr("Value of full reflectance"),
            tr(
                "Such as 10000, for a scene that does not record its scale. Every band is divided "
                "by it. If empty, it is found for the indices that need it, and formulas get the "
                "values as they are."
            ),
            low=0,
            optional=True,
            nonzero=True,
            advanced=True,
        ),
    ]


def index_positions(names: Iterable[str]) -> list[int]:
    """Find the built-in indices of these names, as `compute_indices` takes them."""
    built_in = [index.name for index in indices()]
    return [built_in.index(name) for name in names]


def cluster_options() -> list[Option]:
    """Declare the options of clustering."""
    return [
        Option(
            "clusters",
            int,
            tr("Number of clusters"),
            tr("Leave empty to have it found from the scene."),
            low=2,
            high=MOST_CLUSTERS,
            optional=True,
        ),
        Option(
            "smooth",
            bool,
            tr("Use the neighbours"),
            tr(
                "Averages each pixel with the similar ones within 7 pixels, which clears speckle "
                "and keeps edges. Turn it off to judge each pixel alone."
            ),
            default=True,
            advanced=True,
        ),
        seed_option(),
    ]


def endmember_options() -> list[Option]:
    """Declare the options of finding endmembers."""
    label, help = tr("Number of endmembers"), tr("Leave empty to have it found from the scene.")
    count = Option("count", int, label, help, low=2, high=MOST_ENDMEMBERS, optional=True)
    return [count, seed_option()]


def constraint_option() -> Option:
    """Declare the constraint on the fractions of unmixing: FCLS, NNLS, or none."""
    labels = [
        tr("Non-negative, summing to 1"),
        tr("Non-negative, divided by their sum (ignores shade)"),
        tr("Non-negative"),
        tr("No constraint"),
    ]
    help = tr(
        "What the fractions may be. The first needs spectra as bright as the scene's own. Choose "
        "the second where shade or slope changes the brightness."
    )
    choices = dict(zip(CONSTRAINTS, labels))
    return Option("constraint", str, tr("Constraint"), help, default="full", choices=choices)
