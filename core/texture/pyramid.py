"""Builds an image pyramid, a band at halving resolutions, and measures the texture of each level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..engine.block import Block
from ..engine.monitor import Monitor
from .features import Texture, mean_and_deviation
from .grey import MAX_LEVELS, GreyScale
from .pairs import Cooccurrence
from .windows import Windows, box_sum, padded

TONES = ("mean", "deviation")  # the features that are of the values themselves, not of the GLCM
FEATURES = (*TONES, *Cooccurrence.DEFAULT)
MAX_PYRAMID_LEVELS = 5

PATCH = 3  # the side of the windows whose features `local_features` gives
# These spread over orders of magnitude, and their logarithms are nearer to Gaussian.
_LOG_FLOORS = {"deviation": 0.1, "contrast": 0.1, "asm": 0.0}

Layer = tuple[np.ndarray, np.ndarray]  # values from 0 to the number of grey levels; the valid mask


@dataclass(frozen=True)
class Pyramid:
    """Defines an image pyramid: its grey scale, its number of levels and the features to measure.

    Level 0 is the band. Cells are counted from the scene's corner, whatever block they lie in.
    """

    scale: GreyScale
    levels: int = 3
    features: Sequence[str] = FEATURES

    @property
    def top(self) -> int:
        """The side of a pixel of the coarsest level, in pixels of the band."""
        return 1 << self.levels - 1

    @property
    def texture(self) -> Texture:
        """The GLCM features among `features`."""
        return Texture(Cooccurrence, [name for name in self.features if name not in TONES])

    def layers(self, block: Block, unit: int) -> Iterator[Layer]:
        """Yield a block's values and valid mask at each level, from fine to coarse.

        The block is first grown with nodata to whole squares of `unit` pixels. `expand_cells` takes
        results back to the block's own pixels.
        """
        outer = block.outer
        margins = [
            (start % unit, -(start + size) % unit)
            for start, size in ((outer.row, outer.height), (outer.col, outer.width))
        ]
        values = np.pad(self.scale.position(block.values[:, :, 0], block.valid), margins)
        valid = np.pad(block.valid, margins)
        yield values, valid
        for _ in range(1, self.levels):
            # The paper's sum, over a grey range four times as wide, is the mean over the same one.
            counts = box_sum(valid.view(np.uint8), 2, 2, 2)
            values, valid = box_sum(values, 2, 2, 2) / np.maximum(counts, 1), counts > 0
            yield values, valid

    def measure(self, layer: Layer, size: int, step: int, monitor: Monitor) -> np.ndarray:
        """Compute the features of a layer's whole windows, `size` across and `step` apart.

        The result is float32 (features, rows, columns). A window with no pair counts as flat.
        """
        values, valid = layer
        by_name: dict[str, np.ndarray] = {}
        if set(TONES) & set(self.features):
            by_name.update(zip(TONES, mean_and_deviation(values, valid, size, step)))
        if (texture := self.texture).features:
            grey = self.scale.floor(values)
            planes = texture.measure(Windows(grey, valid, self.scale.levels, size, step, monitor))
            for name, plane in zip(texture.features, planes):
                plane[np.isnan(plane)] = name in ("asm", "idm")
                by_name[name] = plane
        return np.array([by_name[name] for name in self.features])

    def local_features(self, block: Block) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return for each level the features of the patch around each pixel, and each patch's weight."""
        per_level = []
        for values, valid in self.layers(block, self.top):
            around = padded(values, PATCH), padded(valid, PATCH)
            planes = self.measure(around, PATCH, 1, block.monitor)
            for name, plane in zip(self.features, planes):
                if name in _LOG_FLOORS:
                    np.log(plane + np.float32(_LOG_FLOORS[name]), out=plane)
            # A patch cut by nodata has fewer pairs, and so looks smoother than its ground is.
            whole = box_sum(around[1].view(np.uint8), PATCH, PATCH) == PATCH**2
            per_level.append((planes, np.where(whole, np.float32(1), np.float32(1e-3)) * valid))
        return per_level

    def to_data(self) -> dict[str, Any]:
        """Return the pyramid as plain data, for a model file."""
        return {"scale": asdict(self.scale), "levels": self.levels, "features": list(self.features)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Pyramid:
        """Rebuild a pyramid from `to_data`, and raise ValueError if its values are impossible."""
        scale, levels, features = GreyScale(**data["scale"]), data["levels"], data["features"]
        if not (0 < scale.high - scale.low < np.inf and scale.levels in range(2, MAX_LEVELS + 1)):
            raise ValueError("broken grey scale")
        features_exist = features and set(features) <= set(FEATURES)
        if not features_exist or levels not in range(1, MAX_PYRAMID_LEVELS + 1):
            raise ValueError("broken pyramid")
        return cls(scale, levels, tuple(features))


def expand_cells(cells: np.ndarray, side: int, block: Block, unit: int) -> np.ndarray:
    """Expand cells of `side` pixels, over `Pyramid.layers(block, unit)`, to the block's pixels."""
    outer = block.outer
    if side > 1:
        cells = cells.repeat(side, axis=1).repeat(side, axis=0)
    return cells[outer.row % unit :, outer.col % unit :][: outer.height, : outer.width]
