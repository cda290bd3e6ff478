"""The options of importing, stacking, calibrating and cleaning a scene."""

from __future__ import annotations

from ..data.spectra import RADIANCE, REFLECTANCE
from ..language import tr
from ..options import Option
from .dark_object import DARK_REFLECTANCE, DARK_SHARE, MAX_DARK_SHARE
from .noisy_bands.measures import measure_names
from .scaling import SCALINGS
from .sensor_bands import SENSORS

NOISE_MEASURES = ("extrema", "snr", "entropy")  # `remove_noisy_bands` takes the index of one


def resolution_option() -> Option:
    """Declare the pixel size of an imported or stacked scene."""
    help = tr(
        "The size of a pixel in metres. Leave empty for that of the finest band. Coarser bands are "
        "repeated, and finer ones averaged."
    )
    return Option("resolution", float, tr("Resolution (m)"), help, low=0, optional=True)


def compress_option() -> Option:
    """Declare whether an imported or stacked scene is compressed."""
    help = tr("Makes the file smaller with no loss, but slower to write and to read.")
    return Option("compress", bool, tr("Compress the output"), help, default=False, advanced=True)


def scaling_option() -> Option:
    """Declare what the stored values of an imported or stacked scene are."""
    labels = (
        tr("Leave them as they are"),
        tr("Reflectance × 10,000"),
        tr("Reflectance × 10,000 + 1,000 (Sentinel-2 from baseline 04.00)"),
        tr("Landsat Collection 2 Level-2 counts"),
        tr("Reflectance × 65,535"),
    )
    help = tr(
        "Says how the stored values become reflectance, for files that were converted or have lost "
        "their metadata. Set it if the log asks for it."
    )
    choices = dict(zip((None, *SCALINGS), (tr("From the files"), *labels)))
    label = tr("Stored values")
    return Option("scaling", str, label, help, choices=choices, optional=True, advanced=True)


def units_option() -> Option:
    """Declare the quantity that the Hyperion and Landsat importers write."""
    help = tr("Reflectance runs from 0 to 1. Radiance is in W m⁻² sr⁻¹ µm⁻¹.")
    choices = {REFLECTANCE: tr("Reflectance"), RADIANCE: tr("Radiance")}
    return Option("units", str, tr("Units"), help, default=REFLECTANCE, choices=choices)


def import_options() -> list[Option]:
    """Declare the options of importing a product, besides its grid and compression."""
    return [
        Option(
            "mask_clouds",
            bool,
            tr("Mask clouds"),
            tr(
                "Pixels that the product flags as cloud, cirrus or shadow become nodata. Snow stays."
            ),
            default=True,
        ),
        Option(
            "allow_missing",
            bool,
            tr("Allow missing bands"),
            tr("Imports the bands that are there, if you downloaded only some band files."),
            default=False,
            advanced=True,
        ),
    ]


def stack_options() -> list[Option]:
    """Declare the options of stacking, besides its grid and compression."""
    return [
        Option(
            "sensor",
            str,
            tr("Sensor"),
            tr("Gives the bands this sensor's wavelengths, by their names or else by their count."),
            choices={None: tr("From the files"), **{name: name for name in SENSORS}},
            optional=True,
        ),
        Option(
            "keep_order",
            bool,
            tr("Keep the given order"),
            tr(
                "Stacks the rasters in the order of the list, even if their names give dates or bands."
            ),
            default=False,
            advanced=True,
        ),
    ]


def sun_elevation_option(help: str = "", optional: bool = False) -> Option:
    """Declare the Sun's elevation in degrees. `help` says where it comes from if it is empty."""
    label = tr("Sun elevation")
    return Option("sun_elevation", float, label, help, low=0, high=90, optional=optional)


def gain_option() -> Option:
    """Declare the factor from a scene's values to radiance."""
    help = tr(
        "Multiplies the scene's values to give W m⁻² sr⁻¹ µm⁻¹: 10 for µW cm⁻² sr⁻¹ nm⁻¹, or "
        "0.01 for radiance stored × 100."
    )
    return Option("gain", float, tr("Gain"), help, default=1, low=0, optional=True)


def dark_object_options() -> list[Option]:
    """Declare the options of dark-object subtraction."""
    return [
        Option(
            "dark_share",
            float,
            tr("Share of darker pixels"),
            tr(
                "The fraction of the pixels that are darker than the dark object. Raise it if the "
                "scene has many faulty pixels."
            ),
            default=DARK_SHARE,
            low=0,
            high=MAX_DARK_SHARE,
            advanced=True,
        ),
        Option(
            "dark_reflectance",
            float,
            tr("Reflectance of the dark object"),
            tr("What the dark object itself reflects. With 0, its whole value is subtracted."),
            default=DARK_REFLECTANCE,
            low=0,
            high=0.2,
            advanced=True,
        ),
    ]


def destripe_options() -> list[Option]:
    """Declare the options of destriping."""
    return [
        Option(
            "angle",
            float,
            tr("Angle of the stripes"),
            tr(
                "In degrees clockwise from the columns: 0 for columns, 90 for rows. Any other angle "
                "is refined by up to 1°. Leave empty to have it found, within 45° of the columns."
            ),
            low=-90,
            high=90,
            optional=True,
        ),
        Option(
            "keep_roads",
            bool,
            tr("Keep lines that show in most bands"),
            tr(
                "Such lines are usually roads. Turn this off if the same stripes show in every "
                "band, as from dust on the slit."
            ),
            default=True,
            advanced=True,
        ),
    ]


def noisy_band_options() -> list[Option]:
    """Declare the options of removing noisy bands."""
    return [
        Option(
            "measure",
            str,
            tr("Noise measure"),
            tr(
                "The extrema ratio is the share of pixels in local peaks and pits, and is high in a "
                "noisy band. The other two measures are low in a noisy band."
            ),
            default="extrema",
            choices=dict(zip(NOISE_MEASURES, measure_names())),
            advanced=True,
        ),
        Option(
            "published",
            bool,
            tr("Rule"),
            tr(
                "The guarded rule removes only bands that are nearer to pure noise than to the "
                "clean bands. The published rule always splits the bands in two groups, even in a "
                "clean scene."
            ),
            default=False,
            choices={False: tr("Guarded"), True: tr("As published")},
            advanced=True,
            toolbox_name="RULE",
        ),
        Option(
            "threshold",
            float,
            tr("Threshold"),
            tr("In the measure's own unit, such as 17 for 17%. Leave empty to use the rule."),
            optional=True,
            advanced=True,
        ),
    ]
