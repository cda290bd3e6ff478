"""Bandsmith in Python: one function for each job, with the toolbox's results and no QGIS.

A scene is an array of (rows, columns, bands), in which NaN is nodata, or the path of a raster.
GDAL is needed only for files, and by the functions that say so. Most functions share these keywords:

bands : sequence of int, optional
    The numbers of the bands to use, counting from 1.
wavelengths : sequence of float, optional
    The centre of every band in nm, for a scene that does not record them.
nodata : float, sequence of float or "none", optional
    Fill values that the raster does not declare. By default they are found from the pixels.
output : path or dict, optional
    A file, or files by raster name, to write block by block. The result's rasters are then None.
monitor : Monitor, optional
    Receives the progress and the log, and can cancel the call.

A value out of range, a wrong type and a misspelt keyword raise `BandsmithError`, which names the
option. The functions' examples assume `import numpy as np` and `from bandsmith import api`.
"""

from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ._assess import *
from ._call import Raster, Result
from ._change import *
from ._class_maps import *
from ._class_spectra import *
from ._classify import *
from ._compare import *
from ._composites import *
from ._detect import *
from ._explore import *
from ._prepare import *
from ._products import *
from ._series import *
from ._texture import *
from ._transform import *
