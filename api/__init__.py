"""Bandsmith in Python: one function for each job, with the toolbox's results and no QGIS.

A scene is an array of (rows, columns, bands), in which NaN is nodata, or the path of a raster.
GDAL is needed only for files. Most functions share these keywords:

    bands        the band numbers to use, from 1
    wavelengths  each band's centre in nm, for a scene that does not record them
    nodata       fill values that the scene does not declare, or "none"; by default they are found
    output       a path, or paths by raster name: the job then streams, and its arrays are None
    monitor      a `Monitor`, to follow the progress or to cancel

Bad input raises `BandsmithError`. docs/python.md has examples.
"""

from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ._assess import *
from ._call import Raster, Result
from ._classify import *
from ._detect import *
from ._explore import *
from ._prepare import *
from ._products import *
from ._texture import *
from ._transform import *
