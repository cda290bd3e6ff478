"""The options of the classifiers and of the majority filter.

`register_method` ties each classifier's declaration to its trainer. The texture pyramid's options
are in pyramid/options.py.
"""

from __future__ import annotations

from ..language import tr
from ..options import Option


def auto_options() -> list[Option]:
    """Declare the options of the automatic classifier."""
    help = tr(
        "Automatic uses the texture and the surroundings of each pixel, and smooths the map within "
        "edges, as far as held-out samples support that. None classifies each pixel by its own "
        "spectrum alone."
    )
    choices = {"automatic": tr("Automatic"), "none": tr("None: each pixel's own spectrum")}
    return [Option("context", str, tr("Spatial context"), help, "automatic", choices=choices)]


def matching_options(threshold_label: str) -> list[Option]:
    """Declare the threshold of a classifier that matches spectra, labelled by what it measures."""
    help = tr(
        "A pixel whose best match is worse than this stays unclassified. Leave empty to classify "
        "every pixel."
    )
    return [Option("threshold", float, threshold_label, help, low=0, optional=True, advanced=True)]


def gravity_options() -> list[Option]:
    """Declare the options of the gravity model."""
    return matching_options(tr("Least attraction (SIV)"))


def distance_options() -> list[Option]:
    """Declare the options of the minimum-distance classifier."""
    return matching_options(tr("Greatest distance (in the units of the scene)"))


def angle_options() -> list[Option]:
    """Declare the options of the spectral angle mapper (SAM)."""
    return matching_options(tr("Greatest angle (radians)"))


def divergence_options() -> list[Option]:
    """Declare the options of spectral information divergence (SID)."""
    return matching_options(tr("Greatest divergence"))


def feature_fitting_options() -> list[Option]:
    """Declare the options of spectral feature fitting (SFF)."""
    equal_depths = Option(
        "equal_depths",
        bool,
        tr("Give all classes the same depth"),
        tr(
            "The fit (scale / RMS) favours the classes with the shallowest absorptions. This "
            "brings all classes to one depth first, so that only their shape counts. Turn it on "
            "for a library of mixed materials; leave it off for the published method."
        ),
        default=False,
        advanced=True,
    )
    return [equal_depths, *matching_options(tr("Least fit (scale / RMS)"))]


def likelihood_options() -> list[Option]:
    """Declare the options of maximum likelihood."""
    return [
        Option(
            "by_share",
            bool,
            tr("Prior probabilities"),
            tr("Use the training pixels' shares only if they reflect the classes' true areas."),
            default=False,
            choices={False: tr("Equal"), True: tr("By share of training pixels")},
            advanced=True,
            toolbox_name="PRIORS",
        ),
        Option(
            "shrinkage",
            float,
            tr("Shrinkage"),
            tr(
                "From 0 (each class's own covariance) to 1 (the pooled one). Leave empty to set it "
                "for each class by its number of pixels."
            ),
            low=0,
            high=1,
            optional=True,
            advanced=True,
        ),
    ]


def max_samples_option(default: int) -> Option:
    """Declare the limit on each class's training pixels."""
    label = tr("Most training pixels for each class")
    help = tr("From a class with more pixels, this many are drawn at random. More take longer.")
    return Option("max_samples", int, label, help, default=default, low=2, advanced=True)


def forest_options() -> list[Option]:
    """Declare the options of the random forest."""
    help = tr("More trees give a steadier map, and take longer.")
    trees = Option("trees", int, tr("Trees"), help, default=100, low=1, high=5000, advanced=True)
    return [trees, max_samples_option(2000)]


def svm_options() -> list[Option]:
    """Declare the options of the support vector machine."""
    return [
        Option(
            "cost",
            float,
            tr("Cost (C)"),
            tr(
                "The penalty for a misclassified training pixel. Lower it if the samples have errors."
            ),
            default=100.0,
            low=1e-6,
            advanced=True,
        ),
        Option(
            "gamma",
            float,
            tr("Gamma"),
            tr(
                "A higher gamma follows the samples more tightly. Leave empty for 0.5 divided by "
                "the number of bands."
            ),
            low=1e-9,
            optional=True,
            advanced=True,
        ),
        max_samples_option(1000),
    ]


def majority_options() -> list[Option]:
    """Declare the options of the majority filter."""
    return [
        Option(
            "window",
            int,
            tr("Window size"),
            tr("The side of the window in pixels, an odd number. Larger smooths more."),
            default=3,
            low=1,
            high=255,
        ),
        Option(
            "fill",
            bool,
            tr("Fill unclassified pixels"),
            tr("Also give unclassified pixels (0) the commonest class around them."),
            default=False,
            advanced=True,
            toolbox_name="FILL_UNCLASSIFIED",
        ),
    ]


def apply_model_options() -> list[Option]:
    """Declare the options of applying a saved model."""
    help = tr(
        "Gives each band the gain and offset that make the scene's values like those of the "
        "training scene. Use it for another date, or for values on another scale. Cloud and other "
        "shares of the classes do not disturb it."
    )
    return [Option("adapt", bool, tr("Adapt the scene to the model"), help, default=False)]
