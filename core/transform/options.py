"""The options of PCA, MNF and MNF denoising."""

from __future__ import annotations

from ..language import tr
from ..options import Option


def components_option(help: str) -> Option:
    """Declare the number of components to keep. `help` says how many are kept without it."""
    return Option("components", int, tr("Number of components"), help, low=1, optional=True)


def pca_options() -> list[Option]:
    """Declare the options of principal component analysis."""
    return [
        components_option(
            tr("Leave empty for as many as hold 99% of the variance, and at least three.")
        ),
        Option(
            "variance",
            float,
            tr("Share of variance"),
            tr(
                "In place of a number: keep the fewest components that hold this share, such as "
                "0.999. Above 1 it is read as a percentage."
            ),
            low=1e-6,
            high=100,
            optional=True,
            advanced=True,
        ),
        Option(
            "standardize",
            bool,
            tr("Standardize the bands"),
            tr("Give every band the same variance first. Use it when the bands' units differ."),
            default=False,
        ),
        Option(
            "shift_origin",
            bool,
            tr("Shift the origin"),
            tr("Make each component's least value 0. Otherwise its mean is 0."),
            default=False,
            advanced=True,
        ),
    ]


def mnf_options() -> list[Option]:
    """Declare the options of the minimum noise fraction transform."""
    help = tr("Leave empty for those with more signal than noise, and at least three.")
    return [components_option(help), _noise_option(default=False)]


def denoise_options() -> list[Option]:
    """Declare the options of MNF denoising."""
    help = tr(
        "Leave empty for all that stand out from noise. Fewer components remove more noise, and "
        "more detail too."
    )
    return [components_option(help), _noise_option(default=True)]


def _noise_option(default: bool) -> Option:
    return Option(
        "other_bands",
        bool,
        tr("Noise estimate"),
        tr(
            "Differences between neighbouring pixels are the usual estimate. With other bands too, "
            "fine detail that many bands share is not taken for noise. 'MNF denoise' rebuilds from "
            "the components of 'MNF' when both have the same setting."
        ),
        default=default,
        choices={False: tr("Neighbouring pixels"), True: tr("Neighbouring pixels and other bands")},
        advanced=True,
        toolbox_name="NOISE",
    )
