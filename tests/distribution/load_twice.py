"""Loads, unloads and reloads the plugin in the folder given, as QGIS's plugin manager does."""

import json
import os
import sys
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingException


def state():
    ids = [algorithm.id() for algorithm in QgsApplication.processingRegistry().algorithms()]
    modules = [module for name, module in sys.modules.items() if name.startswith("bandsmith")]
    return {
        "algorithms": sorted(name for name in ids if name.startswith("bandsmith:")),
        "files": sorted(module.__file__ for module in modules),
    }


def load():
    assert utils.loadPlugin("bandsmith") and utils.startProcessingPlugin("bandsmith")
    return state()


def unload():
    assert utils.unloadPlugin("bandsmith")
    return state()


def main(plugins):
    application = QgsApplication([], False)
    application.initQgis()
    sys.path += [plugins, os.path.join(application.pkgDataPath(), "python", "plugins")]
    utils.plugin_paths = [plugins]
    utils.updateAvailablePlugins()
    import processing

    Path("states.json").write_text(json.dumps([load(), unload(), load()]))
    values = {"INPUT": "scene.tif", "TRAINING": "train.gpkg", "CLASS_FIELD": "class"}
    for name in ("classifygravity", "classifysvm"):
        try:
            processing.run(
                f"bandsmith:{name}", {**values, "OUTPUT": os.path.abspath(f"{name}.tif")}
            )
        except QgsProcessingException as error:
            Path(f"{name}.txt").write_text(str(error))
    unload()
    os._exit(0)  # PyQGIS may crash as Python takes its objects apart


if __name__ == "__main__":
    main(sys.argv[1])
