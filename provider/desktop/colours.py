"""Shows a scene in a colour composite that is chosen by wavelength."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import (
    QgsContrastEnhancement,
    QgsMultiBandColorRenderer,
    QgsProject,
    QgsSingleBandGrayRenderer,
)

from ...core.engine.bands import Band, band_labels, display_bands
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ...core.spectra import composites
from ...core.spectra.composites import COMPOSITES, composite_bands, stored_stretch
from ...formats.raster.cube import RasterCube
from .open_scene import OpenScene
from .scene_choice import SceneChoice
from .widgets import MessageBar
from .worker import Worker


class Composite(NamedTuple):
    """Holds the bands to show as red, green and blue (or one as grey), and each one's stretch."""

    kind: str | None  # None if the scene's bands make none of the composites
    bands: tuple[Band, ...]
    limits: list[tuple[float, float]]


def composite_names() -> dict[str, str]:
    """Return the translated name of each kind of colour composite."""
    return {
        composites.NATURAL: tr("Natural colour"),
        composites.INFRARED: tr("Colour infrared"),
        composites.SHORT_WAVE: tr("Short-wave infrared"),
    }


class Colours:
    """Restyles the scene's layer as a colour composite, for the 'Colours' button."""

    def __init__(self, scenes: SceneChoice, bar: MessageBar) -> None:
        self._scenes, self._bar, self.worker = scenes, bar, Worker(bar.warn)

    def show(self, kind: str) -> None:
        """Choose the composite's bands and stretch in the background, and apply them."""
        scene, layer = self._scenes.opened(), self._scenes.required()
        shown, layer_id = list(layer.renderer().usesBands()), layer.id()
        self.worker.replace(
            lambda job: _choose_composite(scene, kind, shown, job),
            lambda composite: self._apply(layer_id, kind, composite),
        )

    def _apply(self, layer_id: str, asked: str, composite: Composite) -> None:
        layer = QgsProject.instance().mapLayer(layer_id)
        if layer is None:
            return
        layer.setRenderer(_renderer(layer, composite))
        layer.triggerRepaint()
        layer.emitStyleChanged()
        QgsProject.instance().setDirty(True)
        labels = band_labels(composite.bands, with_wavelength=True)
        words = {"name": layer.name(), "bands": ", ".join(labels)}
        names = composite_names()
        if composite.kind == asked:
            self._bar.say(tr("{composite}: bands {bands}.").format(composite=names[asked], **words))
        elif composite.kind is not None:
            message = tr("'{name}' lacks the bands for that. {composite} is shown: bands {bands}.")
            self._bar.warn(message.format(composite=names[composite.kind], **words))
        else:
            message = tr("'{name}' has no wavelengths to choose by. Bands {bands} are shown.")
            self._bar.say(message.format(**words))


def _choose_composite(
    scene: OpenScene, asked: str, shown: list[int], monitor: Monitor
) -> Composite:
    """Choose the composite that was asked for, or else another that the scene has bands for."""
    cube = scene.usable(monitor)
    kind = next(
        (option for option in (asked, *COMPOSITES) if composite_bands(cube.bands, option)), None
    )
    indices = kind and composite_bands(cube.bands, kind) or _without_wavelengths(cube, shown)
    cube = cube.select(indices)
    return Composite(kind, cube.bands, stored_stretch(cube, monitor))


def _without_wavelengths(cube: RasterCube, shown: list[int]) -> tuple[int, ...]:
    """Keep the bands on show if the user chose them or the raster may be a photograph."""
    index = {band.number: place for place, band in enumerate(cube.bands)}
    deliberate = shown != [1, 2, 3] or cube.band_count <= 4
    if deliberate and len(shown) == 3 and all(number in index for number in shown):
        return tuple(index[number] for number in shown)
    return display_bands(cube.bands)


def _renderer(layer: Any, composite: Composite) -> Any:
    provider, numbers = layer.dataProvider(), [band.number for band in composite.bands]
    if len(numbers) == 1:
        renderer = QgsSingleBandGrayRenderer(provider, numbers[0])
        setters = [renderer.setContrastEnhancement]
    else:
        renderer = QgsMultiBandColorRenderer(provider, *numbers)
        setters = [
            getattr(renderer, f"set{c}ContrastEnhancement") for c in ("Red", "Green", "Blue")
        ]
    for number, limits, setter in zip(numbers, composite.limits, setters):
        scale, offset = provider.bandScale(number), provider.bandOffset(number)
        low, high = sorted(value * scale + offset for value in limits)
        stretch = QgsContrastEnhancement(provider.dataType(number))
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(high)
        stretch.setContrastEnhancementAlgorithm(
            QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        setter(stretch)
    renderer.setOpacity(layer.renderer().opacity())
    renderer.setAlphaBand(layer.renderer().alphaBand())
    return renderer
