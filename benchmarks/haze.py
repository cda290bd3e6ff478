"""How well dark-object subtraction finds simulated haze over real surface reflectance.

    python -m benchmarks.haze

The plain method takes each band's dark object alone, as happens to a scene with no wavelengths.
"""

from __future__ import annotations

import numpy as np

from bandsmith import api

from .data import data_path, print_table

PRODUCTS = {
    "Landsat 8, forest": "landsat-c2-l2/LC08_L2SP_008059_20191201_20200825_02_T1",
    "Landsat 7": "landsat-c2-l2/LE07_L2SP_090084_20210331_20210426_02_T1",
    "Landsat 5": "landsat-c2-l2/LT05_L2SP_090084_19980308_20200909_02_T1",
    "NEON, woodland": "neon/ex.h5",
    "Sentinel-2, desert": "sentinel2-l2a/S2A_29RKH_20200219_0_L2A",
}
AIRS = ((0.05, 4), (0.07, 2), (0.1, 1), (0.12, 0.5))  # the haze at 480 nm, and its power of λ


def main() -> None:
    """Print the mean error of the estimated haze for each product."""
    rows = []
    for title, name in PRODUCTS.items():
        ground, errors = api.import_product(data_path(f"products/{name}")), []
        good = [i for i in range(len(ground.names)) if i + 1 not in ground.bad_bands]
        centres = np.array(ground.wavelengths, float)[good]
        for blue, power in AIRS:
            haze = blue * (centres / 480) ** -power
            scene = ground.values[:, :, good] + haze
            estimates = [
                api.dark_object(scene, wavelengths=given).haze for given in (None, centres)
            ]
            errors.append([np.abs(guess - haze).mean() for guess in (0, *estimates)])
        rows.append([title, *(f"{error:.3f}" for error in np.mean(errors, axis=0))])
    print_table(["Mean error", "Uncorrected", "Plain", "Bandsmith"], rows)


if __name__ == "__main__":
    main()
