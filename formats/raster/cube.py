"""Open a raster file as a scene, with what it declares of its bands, nodata and classes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.data.nodata import cast_nodata
from ...core.data.scene import BaseScene
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.language import tr
from .band_metadata import BandMetadata
from .class_names import classes_of
from .grid import Grid
from .layer_style import LayerStyle, style_beside
from .opening import open_file


class RasterCube(BaseScene):
    """Reads a raster as a scene, with all bands but alpha. `usable_bands` drops useless ones.

    `extra_nodata` gives, by band number, ranges that are nodata too. `style` is that of the layer
    in QGIS; with none, the one beside the file is read.
    """

    def __init__(
        self,
        source: str,
        monitor: Monitor = SILENT,
        open_options: Sequence[str] = (),
        extra_nodata: Mapping[int, Sequence[tuple[float, float]]] | None = None,
        style: LayerStyle | None = None,
    ) -> None:
        self.file = file = open_file(source, open_options, monitor)
        super().__init__(source, file.shape, file.count, file.dtype, monitor)
        self.tile, self._alpha = file.tile, 0
        style = style or style_beside(file.path)
        ranges = {**style.nodata, **(extra_nodata or {})}
        self.nodata_ranges = {number: list(pairs) for number, pairs in ranges.items()}
        with file.dataset() as dataset:
            self.grid = Grid.of(dataset)
            metadata = BandMetadata(dataset, file.header, monitor)
            self.bands = self.all_bands = metadata.bands(monitor)
            self.flagged, self.band_scaling = metadata.flagged(), metadata.scaling()
            self.metadata = metadata.shared  # of the whole file; keys in lower case
            bands = [dataset.GetRasterBand(i + 1) for i in range(file.count)]
            self._learn_nodata(bands, metadata, style)
            kinds = [band.GetColorInterpretation() for band in bands]
            alpha = style.alpha or (file.count if kinds[-1] == gdal.GCI_AlphaBand else 0)
            if file.count - bool(alpha) <= 1:
                classes = classes_of(bands[0], file.path, self.metadata, style)
                self.class_names, self.class_colours = classes
        if 1 < alpha <= file.count:
            self._learn_alpha(alpha)
        if file.count > 1 and not (self.declares_nodata or self.nodata_colours):
            self.fill.every_band = [file.dtype.type(0)]
        # "reflectance", "radiance" or, where the file does not say, "".
        self.quantity = self.metadata.get("quantity") or (
            "reflectance" if metadata.reflectance_factor() else ""
        )

    def _learn_nodata(self, bands: list[Any], metadata: BandMetadata, style: LayerStyle) -> None:
        declared, dtype = metadata.nodata(), self.stored_type
        for index, value in enumerate(cast_nodata(value, dtype) for value in declared):
            if index + 1 not in style.unused_nodata:
                self.band_nodata[index] = value
            elif value is not None:
                self.fill.kept.add(value)
        colour = {
            n: cast_nodata(value, dtype) for n, value in enumerate(metadata.nodata_colour(), 1)
        }
        self.nodata_colours = [colour] if colour and None not in colour.values() else []
        self.clear_ranges = {n: ranges for n, ranges in style.clear.items() if n <= len(bands)}
        for shown in (c for c in style.clear_colours if max(c) <= len(bands)):
            self.clear_colours.append({n: self.unscaled(value, n) for n, value in shown.items()})
        flags = [band.GetMaskFlags() for band in bands]
        self._shared_mask = flags[0] == gdal.GMF_PER_DATASET
        self._own_masks = {i + 1 for i, flag in enumerate(flags) if flag == 0}
        self.declares_nodata = self._shared_mask or any(value is not None for value in declared)

    def _learn_alpha(self, number: int) -> None:
        """Use the band that is marked as alpha as a mask, unless it holds an image.

        GDAL marks the fourth band of any 8-bit GeoTIFF as alpha, though it is often infrared.
        """
        patches = self.patch_sample()
        plane = patches.values[:, :, number - 1].astype(float)
        positive = plane[plane > 0]
        is_image = (
            positive.size
            and (positive < positive.max()).mean() > 0.5
            and len(np.unique(positive)) > 2
        )
        if is_image and self.band_count == 2:  # never marked by default, so ask for more evidence
            is_image = abs(np.subtract(*patches.neighbours(plane))).mean() < 0.7 * positive.std()
        if is_image:
            message = tr(
                "Band {number} is marked as alpha but holds an image, so it was used as data. To "
                "leave it out, list the others in BANDS."
            )
        else:
            message = tr("Band {number} is marked as alpha, so it was used as a mask, not as data.")
            self._alpha, self.declares_nodata = number, True
            self.bands = self.all_bands = tuple(b for b in self.bands if b.number != number)
            self._patch_sample.clear()
        self.monitor.info(message.format(number=number))

    def planes(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        return self.file.read(window, numbers)

    def unmasked(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        inside = super().unmasked(window, numbers)
        for number in [1] if self._shared_mask else self._own_masks.intersection(numbers):
            inside &= self.file.read_mask(window, number)
        if self._alpha:
            inside &= self.file.read(window, [self._alpha])[:, :, 0] > 0
        return inside

    def close(self) -> None:
        """Log any guessed fill values that were met, and close the file."""
        self.log_fill()
        self.file.close()

    def __enter__(self) -> RasterCube:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
