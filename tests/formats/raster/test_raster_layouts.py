"""However a scene is stored, it reads as the same values."""

import os

import numpy as np
import pytest
from osgeo import gdal

from bandsmith.core.engine.cube import ArraySink, Window
from bandsmith.core.engine.stream import limits, map_blocks
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster import file as raster_file
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.scene import open_scene
from support.data import real
from support.rasters import gdal_exceptions, read_raster, write_raster

TILED = ["TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=32"]
LAYOUTS = {
    "pixel": ("GTiff", []),
    "band": ("GTiff", ["INTERLEAVE=BAND"]),
    "big endian": ("GTiff", ["ENDIANNESS=BIG"]),
    "lzw": ("GTiff", ["COMPRESS=LZW"]),
    "one strip": ("GTiff", ["COMPRESS=DEFLATE", "BLOCKYSIZE=70"]),
    "tiled": ("GTiff", TILED),
    "tiled by band": ("GTiff", [*TILED, "INTERLEAVE=BAND"]),
    "tiled deflate": ("GTiff", [*TILED, "COMPRESS=DEFLATE"]),
    "tiled deflate by band": ("GTiff", [*TILED, "COMPRESS=DEFLATE", "INTERLEAVE=BAND"]),
    "bsq": ("ENVI", ["INTERLEAVE=BSQ"]),
    "bil": ("ENVI", ["INTERLEAVE=BIL"]),
    "bip": ("ENVI", ["INTERLEAVE=BIP"]),
    "erdas": ("HFA", []),
}
VALUES = np.random.default_rng(0).integers(1, 30000, (70, 90, 7)).astype(np.int16)


def stored(tmp_path, layout, values=VALUES):
    driver, options = LAYOUTS[layout]
    name = "scene.tif" if driver == "GTiff" else "scene.img"
    return write_raster(tmp_path / name, values, driver=driver, options=options)


def streamed(cube, halo=0):
    sink = ArraySink(cube.shape)
    with limits(memory=90_000, threads=3):
        map_blocks(cube, lambda block: [block.values[block.inner]], [sink], halo=halo)
    return sink.values


@pytest.mark.parametrize("tiles", ["small", "large", "large with no room to keep them"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_values(layout, tiles, tmp_path, monkeypatch):
    monkeypatch.setattr(raster_file, "has_room", lambda _: "no room" not in tiles)
    if tiles != "small":
        monkeypatch.setattr(raster_file, "LARGE_TILE_BYTES", 1000)
        monkeypatch.setattr(raster_file, "PIECE_BYTES", 5000)
    with open_scene(stored(tmp_path, layout)) as cube:
        for bands in (list(range(7)), [4], [5, 0, 1], [0, 1, 2, 4, 5, 6]):
            for halo in (0, 3):
                np.testing.assert_array_equal(
                    streamed(cube.select(bands), halo), VALUES[..., bands]
                )
        np.testing.assert_array_equal(cube.read(Window(31, 17, 5, 60))[0], VALUES[31:36, 17:77])


@pytest.mark.parametrize("halo", [0, 3])
@pytest.mark.parametrize("layout", ["tiled deflate", "tiled deflate by band"])
def test_a_large_tile_is_decoded_once_however_many_blocks_cut_it(
    layout, halo, tmp_path, monkeypatch
):
    monkeypatch.setattr(raster_file, "LARGE_TILE_BYTES", 1000)
    monkeypatch.setattr(raster_file, "PIECE_BYTES", 5000)
    decode, decoded = raster_file.RasterFile._planes, []

    def counting(self, window, numbers):
        decoded.append(window.height * window.width * len(numbers))
        return decode(self, window, numbers)

    monkeypatch.setattr(raster_file.RasterFile, "_planes", counting)
    with RasterCube(stored(tmp_path, layout)) as cube:
        np.testing.assert_array_equal(streamed(cube.select([2]), halo), VALUES[..., [2]])
        np.testing.assert_array_equal(streamed(cube, halo), VALUES)
    assert sum(decoded) == VALUES.size


@pytest.mark.parametrize("layout", ["pixel", "bil", "bip", "tiled deflate by band"])
@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "u4", "f4", "f8"])
def test_every_type_keeps_its_extremes(dtype, layout, tmp_path):
    extremes = np.iinfo(dtype) if dtype[0] != "f" else np.finfo(dtype)
    values = np.array([[[extremes.min, 1], [extremes.max, 2]]], dtype)
    with RasterCube(stored(tmp_path, layout, values)) as cube:
        found, valid = cube.read(Window(0, 0, 1, 2))
    assert found.tolist() == values.tolist()
    assert valid.tolist() == [[dtype[0] != "f"] * 2]  # the limits of floats only ever fill gaps


def test_signed_bytes_are_signed(tmp_path):
    values = np.array([[-128, -1, 127]], np.int8)
    if hasattr(gdal, "GDT_Int8"):
        path = write_raster(tmp_path / "a.tif", values, nodata=-128)
    else:
        options = ["PIXELTYPE=SIGNEDBYTE"]
        path = write_raster(tmp_path / "a.tif", values.view("u1"), options=options, nodata=-128)
    with RasterCube(path) as cube:
        found, valid = cube.read(Window(0, 0, 1, 3))
    assert found[valid].ravel().tolist() == [-1, 127]


@pytest.mark.parametrize(
    ("interleave", "axes"), [("bip", (0, 1, 2)), ("bil", (0, 2, 1)), ("bsq", (2, 0, 1))]
)
def test_envi_with_a_header_offset_and_the_other_byte_order(interleave, axes, tmp_path):
    (tmp_path / "raw").write_bytes(b"x" * 13 + VALUES.transpose(axes).astype(">i2").tobytes())
    (tmp_path / "raw.hdr").write_text(
        "ENVI\nSamples = 90\nLines = 70\nBands = 7\nHeader Offset = 13\nData Type = 2\n"
        f"Interleave = {interleave}\nByte Order = 1\n"
    )
    with open_scene(str(tmp_path / "raw")) as cube:
        np.testing.assert_array_equal(streamed(cube), VALUES)


@pytest.mark.parametrize("layout", ["pixel", "tiled deflate", "bil"])
def test_a_vrt_of_a_scene(layout, tmp_path):
    gdal.Translate(str(tmp_path / "a.vrt"), stored(tmp_path, layout), bandList=[3, 1, 2])
    with open_scene(str(tmp_path / "a.vrt")) as cube:
        np.testing.assert_array_equal(streamed(cube, 1), VALUES[..., [2, 0, 1]])


def test_a_vrt_that_stacks_files_of_different_types(tmp_path):
    planes = [np.full((3, 4), 200, "u1"), np.full((3, 4), -0.5, "f4")]
    files = [write_raster(tmp_path / f"{i}.tif", plane) for i, plane in enumerate(planes)]
    gdal.BuildVRT(str(tmp_path / "a.vrt"), files, separate=True)
    with RasterCube(str(tmp_path / "a.vrt")) as cube:
        assert cube.read(Window(0, 0, 1, 1))[0].ravel().tolist() == [200, -0.5]


def test_a_subdataset_is_read_and_its_container_gives_all_the_bands(tmp_path):
    path = str(tmp_path / "a.nc")
    gdal.Translate(path, stored(tmp_path, "pixel"), format="netCDF", bandList=[1, 2])
    with open_scene(f'NETCDF:"{path}":Band2') as cube:
        np.testing.assert_array_equal(streamed(cube), VALUES[..., [1]])
    with open_scene(path) as cube:
        np.testing.assert_array_equal(streamed(cube), VALUES[..., :2])


@pytest.mark.parametrize(
    ("name", "first_nm", "count"),
    [
        ("envi", 460, 177),
        ("ang20150422t163638_corr_v1e_img_4000-4010_550-560.img", 346.2996, 432),
        ("f080702t01p00r08rdn_c_sc01_ort_img_123_456.img", 365.9298, 224),
    ],
)
def test_real_envi_files(name, first_nm, count):
    path = real(f"envi/{name}")
    with RasterCube(path) as cube:
        assert len(cube.bands) == count
        assert cube.bands[0].wavelength == pytest.approx(first_nm)
        np.testing.assert_array_equal(
            cube.read_stored(Window(0, 0, *cube.shape))[0], read_raster(path)
        )
    with open_scene(path) as scene:
        assert (scene.bands[0].number == 8) == name.startswith("ang")  # its list flags 1 to 7


@pytest.mark.parametrize("exceptions", [False, True])
@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name != "erdas"])
def test_a_truncated_file_is_refused_on_opening(layout, exceptions, tmp_path):
    whole, (driver, options) = stored(tmp_path, "pixel"), LAYOUTS[layout]
    path = str(tmp_path / "short.img")
    gdal.Translate(path, whole, format=driver, creationOptions=options)
    os.truncate(path, os.path.getsize(path) * 8 // 10)
    with gdal_exceptions(exceptions), pytest.raises(BandsmithError, match="short.img.*truncated"):
        RasterCube(path)


@pytest.mark.parametrize("exceptions", [False, True])
def test_damage_inside_a_file_is_never_read_as_zeros(exceptions, tmp_path):
    path = stored(tmp_path, "tiled deflate")
    with open(path, "r+b") as file:
        file.seek(os.path.getsize(path) // 2)
        file.write(bytes(20_000))
    with gdal_exceptions(exceptions), pytest.raises(BandsmithError, match="damaged"):
        streamed(RasterCube(path))


@pytest.mark.parametrize("exceptions", [False, True])
@pytest.mark.parametrize("fault", ["missing", "truncated"])
def test_a_vrt_with_a_bad_source_is_refused(fault, exceptions, tmp_path):
    source = stored(tmp_path, "bsq")
    gdal.Translate(str(tmp_path / "a.vrt"), source)
    os.remove(source) if fault == "missing" else os.truncate(source, VALUES.nbytes * 9 // 10)
    with gdal_exceptions(exceptions), pytest.raises(BandsmithError, match="scene.img"):
        streamed(RasterCube(str(tmp_path / "a.vrt")))


def test_complex_numbers_and_other_files_are_refused(tmp_path):
    with pytest.raises(BandsmithError, match="complex"):
        open_scene(write_raster(tmp_path / "a.tif", np.ones((2, 2), np.complex64)))
    (tmp_path / "b.tif").write_text("not a raster")
    with pytest.raises(BandsmithError, match="b.tif.*cannot be opened"):
        open_scene(str(tmp_path / "b.tif"))
