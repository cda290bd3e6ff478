"""Writes the texture features or the local statistics of one band of a scene."""

from __future__ import annotations

from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..engine.bands import named_bands
from ..engine.monitor import SILENT, Monitor
from .features import Texture, map_local_statistics, map_texture
from .grey import choose_scale
from .names import feature_names


def measure_texture(
    cube: Scene,
    texture: Texture,
    size: int,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    grey_levels: int = 32,
    minimum: float | None = None,
    maximum: float | None = None,
) -> None:
    """Quantise the scene's first band, and write its texture in windows `size` across to OUTPUT.

    The grey levels span `minimum` to `maximum`, which default to the band's range without its
    outliers.
    """
    texture.require_room(size)
    scale = choose_scale(cube, cube.name, grey_levels, minimum, maximum, monitor.part(0, 0.05))
    bands = named_bands(feature_names(texture.features))
    used = {
        "WINDOW": size,
        "GREY_LEVELS": scale.levels,
        "MINIMUM": scale.low,
        "MAXIMUM": scale.high,
    }
    metadata = {f"TEXTURE_{key}": str(value) for key, value in used.items()}
    # ASM, the first of GLCM's, draws all rough ground black.
    shown = texture.features.index("contrast") if "contrast" in texture.features else 0
    sink = outputs.raster(OUTPUT, cube, bands, shown=[shown], metadata=metadata)
    map_texture(cube, texture, scale, size, sink, monitor.part(0.05, 1))


def measure_local_statistics(
    cube: Scene, size: int, outputs: Outputs, monitor: Monitor = SILENT
) -> None:
    """Write to OUTPUT the first band's mean and standard deviation in windows `size` across."""
    sink = outputs.raster(OUTPUT, cube, named_bands(feature_names(["mean", "deviation"])))
    map_local_statistics(cube, size, sink, monitor)
