"""Tracks the scene that all the desktop tools work on."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.common.layers import file_of
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.integrity.changes import file_stamp
from .layers import VEIL_KEY, is_class_map
from .open_scene import OpenScene
from .widgets import narrow


class SceneChoice(QObject):
    """Follows the last raster of several bands selected in the layer tree, or chosen in a dock."""

    changed = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._id = iface, ""
        self._opened: tuple[Any, OpenScene] | None = None
        self._boxes: list[Any] = []
        iface.currentLayerChanged.connect(self._follow)
        QgsProject.instance().layersRemoved.connect(self._after_removal)

    @property
    def layer(self) -> Any:
        """Return the chosen scene's layer, or None."""
        return QgsProject.instance().mapLayer(self._id)

    def required(self) -> Any:
        """Return the chosen layer, or else choose the likeliest, or raise BandsmithError."""
        if self.layer is None:
            self.choose(self.likeliest())
        if self.layer is None:
            raise BandsmithError(
                tr("There is no scene. Add a raster to the project, or import a product.")
            )
        return self.layer

    def opened(self) -> OpenScene:
        """Return the scene's open file, anew if the layer's source, name, CRS or nodata changed."""
        layer = self.required()
        provider, numbers = layer.dataProvider(), range(1, layer.bandCount() + 1)
        nodata = [
            [(span.min(), span.max()) for span in provider.userNoDataValues(n)] for n in numbers
        ]
        nodata += map(provider.useSourceNoDataValue, numbers)
        state = layer.source(), layer.name(), layer.crs(), nodata, file_stamp(file_of(layer))
        if self._opened is None or self._opened[0] != state:
            self._opened = state, OpenScene(layer)
        return self._opened[1]

    def choose(self, layer: Any) -> None:
        """Make this layer, or None, the scene of all the tools."""
        if (layer.id() if layer else "") == self._id:
            return
        if self.layer is not None:
            self.layer.dataChanged.disconnect(self._forget)
        self._id, self._opened = layer.id() if layer else "", None
        if layer is not None:
            layer.dataChanged.connect(self._forget)
        for box in self._boxes:
            box.setLayer(layer)
        self.changed.emit()

    def box(self) -> Any:
        """Create a combo box that shows and sets the choice."""
        box = narrow(QgsMapLayerComboBox())
        box.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        box.setExcludedProviders(["wms", "wcs", "arcgismapserver"])
        self.choose(self.layer or self.likeliest())
        box.setLayer(self.layer)
        box.activated.connect(lambda _: self.choose(box.currentLayer()))
        box.layerChanged.connect(self._fill)
        self._boxes.append(box)
        return box

    def _fill(self, layer: Any) -> None:
        """Choose the first raster that is added to an empty project, as a box does by itself."""
        if not self._id and may_be_scene(layer):
            self.choose(layer)

    def _follow(self, layer: Any) -> None:
        if may_be_scene(layer) and layer.bandCount() > 1:  # not a score that is looked at
            self.choose(layer)

    def _after_removal(self, ids: list[str]) -> None:
        if self._id in ids:
            self.choose(self.likeliest())

    def _forget(self) -> None:
        self._opened = None

    def likeliest(self) -> Any:
        """Return the raster most likely meant as the scene, or None.

        Several bands count first, then being the active layer, then being visible.
        """
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        active = self._iface.activeLayer()
        best = max(
            (node for node in nodes if may_be_scene(node.layer())),
            key=lambda n: (n.layer().bandCount() > 1, n.layer() is active, n.isVisible()),
            default=None,
        )
        return best.layer() if best else None

    def close(self) -> None:
        """Forget the scene, and disconnect from QGIS before the plugin is unloaded."""
        self._iface.currentLayerChanged.disconnect(self._follow)
        QgsProject.instance().layersRemoved.disconnect(self._after_removal)
        if self.layer is not None:
            self.layer.dataChanged.disconnect(self._forget)
        self._id, self._opened, self._boxes = "", None, []


def may_be_scene(layer: Any) -> bool:
    """Tell whether a layer is a raster file that is neither a class map nor a dimming layer."""
    in_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    return (
        in_file and layer.isValid() and not (is_class_map(layer) or layer.customProperty(VEIL_KEY))
    )
