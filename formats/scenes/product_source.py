"""Describe a downloaded product as a scene source: what its import would give, clouds masked."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...core.engine.monitor import Monitor
from ...core.prepare.import_job import empty_bands
from ..products.opening import OpenProduct
from .source import OpenScene, SceneSource, Storage


class ProductSource(SceneSource):
    """Describes the product at `path`, with whichever of its bands were downloaded.

    An archive is unpacked in `scratch` to be described, and again to be read, so that a folder of
    them never needs room for all. `scaling` is a key of `core.prepare.scaling.SCALINGS`, or None.
    """

    def __init__(
        self, path: str, scratch: Path | None, monitor: Monitor, scaling: str | None = None
    ) -> None:
        self._scratch, self._monitor, self._given_scaling = scratch, monitor, scaling
        with ExitStack() as closing:
            product = self._open_product(path, closing, monitor)
            gridded, stored = product.gridded(None, needs_clouds=True), product.bands()
            empty = empty_bands(gridded.cube)
        cube = gridded.cube
        super().__init__(
            product.name,
            path,
            product.grid,
            cube.tile,
            list(cube.bands),
            cube.scaling,
            cube.flagged | empty,
            dict(gridded.metadata),
            np.dtype(cube.dtype),
            {cube.nodata},
            files=product.files,
            file_count=sum(layer.file_count for layer in {item.layer for item in stored}) + 1,
        )

    def with_own_scaling(self) -> ProductSource:
        """Describe the product again, with the scaling that its metadata gives."""
        return ProductSource(self.path, self._scratch, self._monitor.muted())

    def _open_product(self, path: str, closing: ExitStack, monitor: Monitor) -> OpenProduct:
        return OpenProduct(
            path, self._scratch, closing, monitor, partial=True, scaling=self._given_scaling
        )

    def open(self, storage: Storage, closing: ExitStack, find_fill: bool) -> OpenScene:
        product = self._open_product(self.path, closing, self._monitor.muted())
        bands = [(item.layer, item.place) for item in product.bands(mask_blanks=True)]
        return OpenScene(bands, product.clouds)
