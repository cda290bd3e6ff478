"""Define what a product's reader is given and what it returns, with helpers that readers share."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from ...core.data.spectra import REFLECTANCE, format_names
from ...core.engine.bands import Band
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.radiometry import (
    radiometry_metadata,
    reflectance_factors,
    sun_distance,
    sun_height,
)
from ...core.prepare.sensors import in_vapour_window
from ...core.prepare.sunlight import built_in_irradiance
from .assembled import LayerBand
from .download import Download
from .layers import DerivedLayer, FileLayer, Layer
from .mtl import damaged_product_error, unusable_key_error
from .xml_tree import Element

MAX_TEXT_BYTES = 64 << 20  # the most of an XML or JSON file that is read


@dataclass
class ProductDescription:
    """Says where a product's bands are and what they mean. Once scaled, they are reflectance."""

    sensor: str
    level: str
    bands: list[LayerBand]
    day: date | None = None
    sun_elevation: float | None = None
    sun_azimuth: float | None = None
    surface: bool = True  # False for top-of-atmosphere reflectance
    clouds: Layer | None = None  # its values are the states in `core.prepare.clouds`
    cloud_file: str = ""  # the file that should hold the flags, for a message if it is missing
    temperature: LayerBand | None = None
    ceiling: float | None = None  # the stored value that means saturated

    def metadata(self) -> dict[str, str]:
        """Return the metadata items for the imported raster: sensor, level, date and sun angles."""
        items = {"sensor": self.sensor, "processing_level": self.level}
        items.update(radiometry_metadata(REFLECTANCE, self.sun_elevation, self.day, self.surface))
        return (
            items if self.sun_azimuth is None else {**items, "sun_azimuth": str(self.sun_azimuth)}
        )

    def from_radiance(self, gain: float, name: str, monitor: Monitor) -> ProductDescription:
        """Change the bands' scaling from radiance to top-of-atmosphere reflectance, in place.

        `gain` converts the radiance to W m⁻² sr⁻¹ µm⁻¹. Return this description.
        """
        if self.sun_elevation is None or self.day is None:
            raise unusable_key_error(name, tr("Date") if self.day is None else tr("Sun elevation"))
        monitor.info(tr("The radiance is scaled to reflectance at the top of the atmosphere."))
        irradiance = built_in_irradiance([item.band for item in self.bands], monitor)
        if not np.isfinite(irradiance).all():
            raise unusable_key_error(name, "wavelength")
        height = sun_height(self.sun_elevation, name, monitor)
        factors = (gain * reflectance_factors(irradiance, height, sun_distance(self.day))).tolist()
        self.surface, self.bands = (
            False,
            [
                item._replace(scaling=(item.scaling[0] * factor, item.scaling[1] * factor))
                for item, factor in zip(self.bands, factors)
            ],
        )
        return self


@dataclass
class ReaderContext:
    """Gives a product's reader the files of the download, and what the user asked for."""

    name: str  # the product's id
    download: Download
    closing: ExitStack
    monitor: Monitor
    resolution: float | None = None  # the pixel size that was asked for, in metres
    partial: bool = False  # whether missing bands may be left out
    temperature: bool = False  # whether the surface temperature band is wanted
    used: list[str] = field(default_factory=list)  # the paths that were opened
    scaling: tuple[float, float] | None = None  # the analyst's, which replaces the product's

    def find(self, pattern: str) -> str:
        """Return the name of a file that matches, or "". One that the user picked comes first."""
        names = self.download.matching(pattern)
        return self.download.name if self.download.name in names else next(iter(names), "")

    def need(self, pattern: str, called: str) -> str:
        """Return the name of a file that matches, or raise an error that `called` is missing."""
        if not (name := self.find(pattern)):
            raise BandsmithError(
                tr(
                    "'{name}' lacks its file {file}. Keep all the files of the product together "
                    "under their own names, or download it again."
                ).format(name=self.name, file=called)
            )
        return name

    def present(self, files: dict[Any, str], optional: Iterable[Any] = ()) -> dict[Any, str]:
        """Return those of the band `files` that exist, and warn of the others.

        Bands whose keys are in `optional` may be missing, and with `partial` any may. Raise
        BandsmithError if another is missing, or if all are.
        """
        missing = {key: name for key, name in files.items() if not self.download.has(name)}
        names = format_names(list(missing.values()))
        if len(missing) == len(files) or (set(missing) - set(optional) and not self.partial):
            raise BandsmithError(
                tr(
                    "Band files of '{name}' are missing ({count}): {files}. Download the product "
                    "again, and keep its files together. If you fetched only some bands, turn on "
                    "'Allow missing bands'."
                ).format(name=self.name, count=len(missing), files=names)
            )
        if missing:
            self.monitor.warn(tr("Missing bands were left out: {files}.").format(files=names))
        return {key: name for key, name in files.items() if key not in missing}

    def paths(self, names: Sequence[str]) -> list[str]:
        """Return the files' paths on disk, unpacking them if need be, and add them to `used`.

        Ask for the bands first: only the first call shows progress.
        """
        paths = self.download.paths(names, self.monitor.muted() if self.used else self.monitor)
        self.used += paths
        return paths

    def layers(
        self, names: Iterable[str], fill: float = 0, voids: Sequence[float] = ()
    ) -> list[FileLayer]:
        """Open the named rasters as layers. `FileLayer` explains `fill` and `voids`."""
        return [FileLayer(path, self.closing, fill, voids) for path in self.paths(list(names))]

    def layer(self, name: str) -> FileLayer | None:
        """Open an optional raster as a layer. Return None if its file is missing or empty."""
        return self.layers([name])[0] if self.has_content(name) else None

    def has_content(self, name: str) -> bool:
        """Tell whether the file exists and is not empty."""
        return bool(name and self.download.has(name) and self.download.read(name, 1))

    def band_files(
        self,
        names: Iterable[str],
        bands: Sequence[Band],
        scaling: Sequence[tuple[float, float]],
        fill: float = 0,
        voids: Sequence[float] = (),
    ) -> list[LayerBand]:
        """Open single-band files, and pair each with its band and its (gain, offset)."""
        layers = self.layers(names, fill, (fill, *voids))
        return [
            LayerBand(layer.require_count(1), 0, band, pair)
            for layer, band, pair in zip(layers, bands, scaling)
        ]

    def flags(self, name: str, states: np.ndarray) -> Layer | None:
        """Open a quality raster as a layer of cloud states, or return None if it is missing.

        `states` is a lookup table that gives the state of each of the raster's values.
        """
        if (layer := self.layer(name)) is None:
            return None
        return DerivedLayer(
            layer, lambda part: states.take(layer.plane(part).astype(np.uint16), mode="clip")
        )

    def xml(self, name: str) -> Element:
        """Parse one of the product's XML files."""
        return Element.parse(self.download.read(name, MAX_TEXT_BYTES), name)

    def properties(self, name: str) -> dict[str, Any]:
        """Read the properties and collection of a GeoJSON or STAC item; {} if `name` is empty."""
        if not name:
            return {}
        try:
            item = json.loads(self.download.read(name, MAX_TEXT_BYTES))
            return {"collection": item.get("collection"), **item.get("properties", {})}
        except (AttributeError, RecursionError, TypeError, ValueError) as error:
            raise damaged_product_error(name) from error

    def unsupported(self, level: str, wanted: str) -> BandsmithError:
        """Make the error for a processing `level` that cannot be imported, advising `wanted`."""
        return BandsmithError(
            tr(
                "'{name}' is a product of level {level}, which cannot be imported. Download its "
                "{wanted} product instead."
            ).format(name=self.name, level=level, wanted=wanted)
        )


def spectral_bands(
    layer: Layer,
    centres: Any,
    widths: Any,
    name: str,
    scaling: Sequence[tuple[float, float]] = ((1.0, 0.0),),
    good: Any = None,
) -> list[LayerBand]:
    """Describe the bands of a hyperspectral layer, leaving out those centred on 0 nm.

    `centres` and `widths` (FWHM) are in nm or µm. `scaling` is one (gain, offset) for all bands, or
    one for each. Without a list of `good` flags, bands in the water vapour absorption windows are
    marked bad. `name` is the file to name in errors.
    """
    for values, key in ((centres, "wavelength"), (widths, "fwhm"), (good, "good_wavelengths")):
        if (values is not None or key == "wavelength") and np.size(values) != layer.count:
            raise unusable_key_error(name, key)
    unit = 1000 if np.nanmax(centres) < 100 else 1
    bands = []
    for index, centre in enumerate(_rounded(centres, unit)):
        width = None if widths is None else _rounded(widths[index : index + 1], unit)[0]
        band = Band(index + 1, f"B{index + 1} ({centre:.6g} nm)", centre, width or None, index + 1)
        bad = in_vapour_window(centre) if good is None else not good[index]
        if centre > 0:
            bands.append(LayerBand(layer, index, band, scaling[index % len(scaling)], bad))
    if not bands:
        raise unusable_key_error(name, "wavelength")
    return bands


def _rounded(values: Any, unit: float) -> list[float]:
    return [round(float(value) * unit, 4) for value in values]


def number_in(value: object) -> float | None:
    """Return a text, a number or an array's first item as a finite float, or else None."""
    try:
        number = float(np.ravel(np.array(value))[0])
    except (IndexError, TypeError, ValueError):
        return None
    return number if np.isfinite(number) else None


def elevation_of(zenith: object) -> float | None:
    """Convert a zenith angle to an elevation, in degrees. Return None if it is no number."""
    angle = number_in(zenith)
    return None if angle is None else round(90 - angle, 6)
