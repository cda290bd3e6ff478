"""Where the Help buttons lead."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingUtils

from ...reports.manual import FOLDER, INDEX, REFERENCE, write_manual

PLUGIN = Path(__file__).resolve().parents[2]


def manual_url(anchor: str = "") -> str:
    """Return the URL of the manual's page for an algorithm's id, or for a page such as "tutorial".

    Any other `anchor` gives the contents. The URL has no #fragment, which Windows and macOS drop.
    """
    folder = _manual_folder()
    pages = (folder / REFERENCE / f"{anchor}.html", folder / f"{anchor}.html", folder / INDEX)
    return next((page.as_uri() for page in pages if page.is_file()), "")


def _manual_folder() -> Path:
    """Find the HTML manual. The zip has it; in a checkout or a wheel it is made once a QGIS session."""
    if (PLUGIN / FOLDER / INDEX).is_file():
        return PLUGIN / FOLDER
    folder = Path(QgsProcessingUtils.tempFolder(), f"bandsmith_{FOLDER}").absolute()
    if not (folder / INDEX).is_file():
        try:
            write_manual(PLUGIN, folder)
        except OSError:  # no sources or no room: the dialog must still open, without its button
            return PLUGIN / FOLDER
    return folder
