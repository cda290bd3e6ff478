"""A raster that is damaged in the middle is refused, whatever packs it."""

import gzip
import os
import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from scipy.io import savemat

from bandsmith import api
from bandsmith.core.engine.cube import Window
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.integrity import deflate
from bandsmith.formats.raster import file as raster_file
from bandsmith.formats.raster.cube import RasterCube
from benchmarks.simulated_downloads import write_arrays
from support.damage import damage, textured
from support.rasters import gdal_exceptions, write_pages, write_raster

SCENE = textured()
ANY = ("zeros", "noise", "bit", "cut")
LOSSLESS_JP2 = ["REVERSIBLE=YES", "QUALITY=100"]


@pytest.fixture(params=[False, True], ids=["quiet", "raising"])
def either_error_mode(request):
    with gdal_exceptions(request.param):
        yield


def read(source):
    """Read in windows that cut across the blocks, as a job with a halo does."""
    with RasterCube(str(source)) as cube:
        whole = Window(0, 0, *cube.shape)
        windows = [
            Window(row, 0, 70, whole.width).overlap(whole) for row in range(0, whole.height, 70)
        ]
        return np.concatenate([cube.read_stored(window)[0] for window in windows])


def converted(folder, name, driver, options=(), values=SCENE):
    maker = gdal.GetDriverByName(driver)
    codecs = [option.partition("=")[2] for option in options if option.startswith("COMPRESS=")]
    if not maker or not all(c in maker.GetMetadataItem("DMD_CREATIONOPTIONLIST") for c in codecs):
        pytest.skip(f"this GDAL lacks {driver} {codecs}")
    plain = write_raster(folder / "plain.tif", values)
    gdal.Translate(str(folder / name), plain, format=driver, creationOptions=list(options))
    return folder / name


def assert_damage_is_refused(path, kinds, source=None, places=(0.4, 0.55)):
    read(source or path)
    whole = path.read_bytes()
    for tick, (kind, at) in enumerate((kind, at) for kind in kinds for at in places):
        path.write_bytes(whole)
        damage(path, kind, at)
        os.utime(path, (tick, tick))  # the clock may not have moved since the last version
        with pytest.raises(BandsmithError, match="damaged|truncated"):
            read(source or path)


@pytest.mark.usefixtures("either_error_mode")
@pytest.mark.parametrize(
    "name, driver, options, kinds",
    [
        ("a.tif", "GTiff", ["COMPRESS=DEFLATE"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=DEFLATE", "TILED=YES", "PREDICTOR=2"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=DEFLATE", "BLOCKYSIZE=200", "BIGTIFF=YES"], ANY),
        ("a.tif", "COG", ["COMPRESS=DEFLATE"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=LZMA"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=LERC"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=LERC_DEFLATE"], ANY),
        ("a.tif", "GTiff", ["COMPRESS=LZW"], ("zeros", "noise", "cut")),
        ("a.tif", "GTiff", ["COMPRESS=PACKBITS"], ("zeros", "noise", "cut")),
        ("a.tif", "GTiff", ["COMPRESS=JPEG"], ("zeros", "cut")),
        ("a.tif", "GTiff", ["COMPRESS=ZSTD"], ("zeros", "cut")),
        ("a.tif", "GTiff", ["COMPRESS=WEBP"], ("zeros", "cut")),
        ("a.jp2", "JP2OpenJPEG", LOSSLESS_JP2, ("zeros", "cut")),
        ("a.j2k", "JP2OpenJPEG", [*LOSSLESS_JP2, "BLOCKXSIZE=128"], ("zeros", "cut")),
        ("a.png", "PNG", [], ANY),
        ("a.jpg", "JPEG", [], ("zeros", "cut")),
        ("a.gpkg", "GPKG", ["TILE_FORMAT=PNG"], ("zeros", "noise", "cut")),
        ("a.img", "HFA", ["COMPRESSED=YES"], ("cut",)),
    ],
    ids=str,
)
def test_each_codec(name, driver, options, kinds, tmp_path):
    assert_damage_is_refused(converted(tmp_path, name, driver, options), kinds)


@pytest.mark.usefixtures("either_error_mode")
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (0, 2, 1)], ids=["yxb", "byx", "ybx"])
@pytest.mark.parametrize("name", ["a.nc", "a.h5"])
def test_a_chunk_of_netcdf_or_hdf5(name, order, tmp_path):
    arrays = {"/cube": SCENE.astype("i2").transpose(order), "/wavelength": [480.0, 560, 660]}
    path = write_arrays(tmp_path / name, arrays, {}, [(50, 50, 3)[axis] for axis in order])
    assert_damage_is_refused(path, ANY)


@pytest.mark.usefixtures("either_error_mode")
@pytest.mark.parametrize("kind", ["zip", "stored zip", "gz", "tar.gz"])
def test_a_raster_that_gdal_reads_inside_an_archive(kind, tmp_path):
    plain, path = write_raster(tmp_path / "a.tif", SCENE), tmp_path / f"a.{kind.split()[-1]}"
    if kind == "gz":
        path.write_bytes(gzip.compress((tmp_path / "a.tif").read_bytes()))
    elif kind == "tar.gz":
        with tarfile.open(path, "w:gz") as archive:
            archive.add(plain, "in/a.tif")
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED * (kind == "zip")) as archive:
            archive.write(plain, "in/a.tif")
    prefix = {"gz": "gzip", "tar.gz": "tar"}.get(kind, "zip")
    assert_damage_is_refused(path, ANY, f"/vsi{prefix}/{path}" + "/in/a.tif" * (kind != "gz"))


def test_compressed_envi_and_matlab(tmp_path):
    path = converted(tmp_path, "a.dat", "ENVI")
    path.write_bytes(gzip.compress(path.read_bytes()))
    with open(tmp_path / "a.hdr", "a") as header:
        header.write("file compression = 1\n")
    assert_damage_is_refused(path, ANY)
    savemat(tmp_path / "a.mat", {"cube": SCENE}, do_compression=True)
    assert_damage_is_refused(tmp_path / "a.mat", ANY)


@pytest.mark.parametrize(
    "name, driver, options",
    [
        ("a.tif", "GTiff", ["COMPRESS=DEFLATE", "BLOCKYSIZE=200"]),
        ("a.jp2", "JP2OpenJPEG", LOSSLESS_JP2),
        ("a.jpg", "JPEG", []),
    ],
)
def test_the_source_of_a_vrt_of_a_vrt(name, driver, options, tmp_path):
    path = converted(tmp_path, name, driver, options)
    gdal.Translate(str(tmp_path / "inner.vrt"), str(path))
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    assert_damage_is_refused(path, ("zeros", "cut"), tmp_path / "outer.vrt")


def test_a_later_page_of_a_tiff(tmp_path):
    write_pages(
        tmp_path / "a.tif", SCENE.transpose(2, 0, 1), ["COMPRESS=DEFLATE", "BLOCKYSIZE=200"]
    )
    assert_damage_is_refused(tmp_path / "a.tif", ANY)


@pytest.mark.parametrize("seed", range(40))
def test_any_deflate_layout_is_verified_without_unpacking_it_again(seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    dtype = np.dtype(rng.choice(["u1", "i2", "u2", "i4", "f4", "f8"]))
    values = textured(150, 170, int(rng.choice([1, 3, 20])), seed).astype(dtype) * dtype.type(1.7)
    options = [
        "COMPRESS=DEFLATE",
        f"PREDICTOR={rng.choice([1, 3] if dtype.kind == 'f' else [1, 2])}",
        f"INTERLEAVE={rng.choice(['BAND', 'PIXEL'])}",
        *(["TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=48"] if seed % 2 else ["BLOCKYSIZE=16"]),
    ]
    path = write_raster(tmp_path / "a.tif", values, options=options)
    if seed % 3 == 0:  # every block counts as huge
        monkeypatch.setattr(raster_file, "PIECE_BYTES", 1000)
        monkeypatch.setattr(raster_file, "LARGE_TILE_BYTES", 1000)
    with monkeypatch.context() as patch:
        patch.setattr(
            deflate, "is_sound_stream", lambda *_: pytest.fail("a block was unpacked again")
        )
        np.testing.assert_array_equal(read(path), values)
    damage(path, ANY[seed % 2])
    with pytest.raises(BandsmithError, match="damaged"), limits(memory=1 << 20):
        api.pca(path)


@pytest.mark.parametrize(
    "options", [["SPARSE_OK=YES"], ["NBITS=12"], ["ENDIANNESS=BIG", "PREDICTOR=2"]]
)
def test_sound_deflate_files_whose_sums_may_differ_are_read(options, tmp_path):
    values = SCENE.astype("u2")
    values[:128] = 7
    options = ["COMPRESS=DEFLATE", "TILED=YES", "BLOCKYSIZE=64", *options]
    path = write_raster(tmp_path / "a.tif", values, nodata=7, options=options)
    np.testing.assert_array_equal(read(path), values)


@pytest.mark.parametrize(
    "name, driver, options",
    [
        ("a.tif", "GTiff", ["COMPRESS=DEFLATE", "BLOCKYSIZE=900"]),
        ("a.jp2", "JP2OpenJPEG", [*LOSSLESS_JP2, "PRECINCTS={32,32},{32,32}"]),
    ],
)
def test_a_mostly_empty_scene_and_padding_are_no_damage(name, driver, options, tmp_path):
    values = np.pad(SCENE, [(0, 700), (0, 700), (0, 0)])
    path = converted(tmp_path, name, driver, options, values)
    path.write_bytes(path.read_bytes() + bytes(50_000))
    gdal.Translate(str(tmp_path / "a.vrt"), str(path))
    for source in (path, tmp_path / "a.vrt"):
        np.testing.assert_array_equal(read(source), values)
