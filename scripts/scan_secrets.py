"""Part of `make lint`: scans the plugin's zip with detect-secrets, and fails on any finding.

The QGIS plugin repository unpacks each upload, runs `detect-secrets scan --all-files .` in it, and
blocks the version if anything is found. Any long string of many different letters is a finding.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from .package import build_zip

SCAN = (
    *("scan", "--all-files"),
    "--no-verify",  # or it would send what it finds to the services that might accept it
    *("--disable-filter", "detect_secrets.filters.allowlist.is_line_allowlisted"),
)


def find_secrets(plugin_zip: Path) -> list[str]:
    """Return "file:line: kind" for each finding in a zip, even where a comment allows the line."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(folder)
        # The scanner silently skips a file that the locale's encoding cannot read.
        command = [sys.executable, "-X", "utf8", "-m", "detect_secrets", *SCAN, "."]
        scan = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True)
    # It exits with 0 whatever it finds.
    return [
        f"{file}:{finding['line_number']}: {finding['type']}"
        for file, findings in json.loads(scan.stdout)["results"].items()
        for finding in findings
    ]


def main() -> None:
    """Build the zip in a temporary folder, and exit with the findings if it has any."""
    with tempfile.TemporaryDirectory() as folder:
        findings = find_secrets(build_zip(Path(folder), {}))
    if findings:
        advice = "The plugin repository would block the zip. Write these lines another way:"
        sys.exit("\n".join([advice, *findings]))
    print("detect-secrets found nothing in the plugin's zip.")


if __name__ == "__main__":
    main()
