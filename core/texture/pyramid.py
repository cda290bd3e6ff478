"""A band at halving resolutions, and the window features of each."""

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

TONES = ("mean", "deviation")
FEATURES = (*TONES, *Cooccurrence.DEFAULT)
MAX_PYRAMID_LEVELS = 5

PATCH = 3  # the side of the windows whose features `local_features` gives
# These spread over orders of magnitude, and their logarithms are nearer to Gaussian.
_LOG_FLOORS = {"deviation": 0.1, "contrast": 0.1, "asm": 0.0}

Layer = tuple[np.ndarray, np.ndarray]  # values from 0 to the number of grey levels; the valid mask


@dataclass(frozen=True)
class Pyramid:
    """Level 0 is the band. Cells are counted from the scene's corner, whatever block they lie in."""

    scale: GreyScale
    levels: int = 3
    features: Sequence[str] = FEATURES

    @property
    def top(self) -> int:
        """The side of a pixel of the coarsest level."""
        return 1 << self.levels - 1

    @property
    def texture(self) -> Texture:
        return Texture(Cooccurrence, [name for name in self.features if name not in TONES])

    def layers(self, block: Block, unit: int) -> Iterator[Layer]:
        """From fine to coarse, grown with nodata to whole squares of `unit` pixels. See `spread`."""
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
        """float32 (features, rows, columns) of whole windows. One with no pair counts as flat."""
        values, valid = layer
        found: dict[str, np.ndarray] = {}
        if set(TONES) & set(self.features):
            found.update(zip(TONES, mean_and_deviation(values, valid, size, step)))
        if (texture := self.texture).features:
            grey = self.scale.floor(values)
            planes = texture.measure(Windows(grey, valid, self.scale.levels, size, step, monitor))
            for name, plane in zip(texture.features, planes):
                plane[np.isnan(plane)] = name in ("asm", "idm")
                found[name] = plane
        return np.array([found[name] for name in self.features])

    def local_features(self, block: Block) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each level, the features of the patch around each pixel, and the weight they deserve."""
        found = []
        for values, valid in self.layers(block, self.top):
            around = padded(values, PATCH), padded(valid, PATCH)
            planes = self.measure(around, PATCH, 1, block.monitor)
            for name, plane in zip(self.features, planes):
                if name in _LOG_FLOORS:
                    np.log(plane + np.float32(_LOG_FLOORS[name]), out=plane)
            # A patch cut by nodata has fewer pairs, and so looks smoother than its ground is.
            whole = box_sum(around[1].view(np.uint8), PATCH, PATCH) == PATCH**2
            found.append((planes, np.where(whole, np.float32(1), np.float32(1e-3)) * valid))
        return found

    def to_data(self) -> dict[str, Any]:
        return {"scale": asdict(self.scale), "levels": self.levels, "features": list(self.features)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Pyramid:
        scale, levels, features = GreyScale(**data["scale"]), data["levels"], data["features"]
        if not (0 < scale.high - scale.low < np.inf and scale.levels in range(2, MAX_LEVELS + 1)):
            raise ValueError("broken grey scale")
        known = features and set(features) <= set(FEATURES)
        if not known or levels not in range(1, MAX_PYRAMID_LEVELS + 1):
            raise ValueError("broken pyramid")
        return cls(scale, levels, tuple(features))


def expand_cells(cells: np.ndarray, side: int, block: Block, unit: int) -> np.ndarray:
    """From cells of `side` pixels over `Pyramid.layers(block, unit)` to the block's own pixels."""
    outer = block.outer
    if side > 1:
        cells = cells.repeat(side, axis=1).repeat(side, axis=0)
    return cells[outer.row % unit :, outer.col % unit :][: outer.height, : outer.width]
