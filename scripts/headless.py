"""qgis_process in a throw-away home folder, which leaves the user's own QGIS settings alone."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

# QGIS takes its Python's libraries from the first python3 on PATH.
SYSTEM_PATH = ":".join(filter(None, [os.getenv("BANDSMITH_QGIS_PATH"), "/usr/bin:/bin"]))


def environment(home: Path) -> dict[str, str]:
    """Return the environment variables for a headless QGIS whose home folder is `home`."""
    foreign = ("XDG_", "QGIS_", "PYTHON", "VIRTUAL_ENV")
    kept = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
    overrides = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home), "PATH": SYSTEM_PATH}
    return {**kept, **overrides, "QT_QPA_PLATFORM": "offscreen"}


def default_profile(home: Path) -> Path:
    """Return the folder of QGIS 3's default profile on Linux, under `home`."""
    return home / ".local/share/QGIS/QGIS3/profiles/default"


def program() -> str:
    """Return the qgis_process program to call."""
    if folder := os.getenv("BANDSMITH_QGIS_PATH"):
        return os.path.join(folder, "qgis_process")
    # Debian 12's wrapper passes an option that QGIS 3.22 refuses.
    return shutil.which("qgis_process.bin", path=SYSTEM_PATH) or "qgis_process"


def qgis_process(*arguments: str, **options: Any) -> subprocess.CompletedProcess[str]:
    """Run qgis_process with these arguments. `options` are those of `subprocess.run`."""
    return subprocess.run([program(), *arguments], text=True, stdin=subprocess.DEVNULL, **options)
