#!/bin/sh
# Installs what is missing on Debian 12 or later.
# Usage: setup.sh qgis | desktop | test | bench | core | old-qgis | debootstrap
#   qgis   QGIS, and the libraries that the plugin uses
#   desktop  those, and a virtual screen
#   test   those, and .build/venv with the test tools
#   bench  those, and the programs that the benchmarks compare with
#   core   .build/core-venv alone: no QGIS, no GDAL, no root
#   old-qgis  what scripts/old_qgis.sh needs
#   debootstrap  what scripts/debian.sh needs
set -eu
cd "$(dirname "$0")/.."

debian() {
    missing=""
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing$missing"
    as_root=""
    [ "$(id -u)" -eq 0 ] || as_root=sudo
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        $missing >/dev/null
}

# venv FOLDER REQUIREMENTS [pip's options]: installs again only when the list has changed.
fill_venv() {
    folder=$1 list=$2
    shift 2
    cmp -s "$list" "$folder/requirements.txt" && return 0
    "$folder/bin/python" -m pip install -q --disable-pip-version-check --use-pep517 -r "$list" "$@"
    cp "$list" "$folder/requirements.txt"
}

mkdir -p .build
if [ "$1" = debootstrap ]; then
    debian debootstrap debian-archive-keyring
    exit
fi

sh scripts/link_plugin.sh

if [ "$1" = core ]; then
    [ -x .build/core-venv/bin/pip ] || python3 -m venv .build/core-venv ||
        { debian python3-venv && /usr/bin/python3 -m venv --clear .build/core-venv; }
    fill_venv .build/core-venv tests/requirements-core.txt
    exit
fi

# Without OpenBLAS, numpy gets the reference BLAS, which is many times slower.
debian qgis python3-qgis qgis-providers python3-gdal python3-numpy python3-scipy python3-sklearn \
    libopenblas0-pthread python3-pip
[ "$1" = qgis ] && exit
if [ "$1" = old-qgis ]; then
    dpkg-query -W -f '${Version}' qgis | grep -q '^3\.22\.' ||
        { echo "The oldest stack needs the QGIS 3.22 of Debian 12." >&2; exit 1; }
    debian gcc
    exit
fi
if [ "$1" = desktop ]; then
    debian xvfb xauth openbox fonts-dejavu-core fonts-noto-cjk
    exit
fi

debian python3-skimage python3-venv gdal-bin git fonts-dejavu-core xvfb xauth openbox
# PyQGIS belongs to Debian's own Python, which need not be the first on PATH.
[ -x .build/venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .build/venv
# GDAL and QGIS are built against Debian's numpy, so pip may not replace it.
/usr/bin/python3 -c 'import numpy; print("numpy==" + numpy.__version__)' >.build/constraints.txt
fill_venv .build/venv tests/requirements.txt -c .build/constraints.txt
[ "$1" = test ] && exit

debian otb-bin grass-core
