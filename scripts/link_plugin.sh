#!/bin/sh
# Makes the checkout importable as `bandsmith`, whatever its folder is called: .build/site/bandsmith
# holds a link to each part. (One link to the root would be a loop.)
set -eu
cd "$(dirname "$0")/.."
mkdir -p .build/site/bandsmith
for part in __init__.py metadata.txt algorithms api batch compat core formats i18n provider reports; do
    if [ -e "$part" ] && [ ! -L ".build/site/bandsmith/$part" ]; then
        ln -s "../../../$part" ".build/site/bandsmith/$part"
    fi
done
