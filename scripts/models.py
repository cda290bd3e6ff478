"""Writes provider/models/*.model3 from provider/workflows/. Run it on the oldest QGIS supported."""

from __future__ import annotations

import sys

from .in_qgis import english_provider
from .package import ROOT

FOLDER = ROOT / "provider" / "models"


def main() -> None:
    """Write the .model3 file of each workflow."""
    with english_provider():
        from bandsmith.provider.workflows.catalogue import all_workflows
        from bandsmith.provider.workflows.model import build_model

        FOLDER.mkdir(exist_ok=True)
        for workflow in all_workflows():
            path = FOLDER / f"{workflow.ID}.model3"
            if not build_model(workflow).toFile(str(path)):
                sys.exit(f"{path} could not be written.")


if __name__ == "__main__":
    main()
