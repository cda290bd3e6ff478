from pathlib import Path

import pytest

from bandsmith.batch.messages import Description, Parameter
from bandsmith.batch.plan import Plan
from bandsmith.batch.scenes import BatchScene
from bandsmith.batch.tasks import thread_share
from bandsmith.core.errors import BandsmithError

PARAMETERS = [
    Parameter("MODEL", "Model", "file", required=True),
    Parameter("INPUT", "Scene", "raster", required=True),
    Parameter("OUTPUT", "Class map", "rasterDestination", extension="tif", by_default=True),
    Parameter("CONFIDENCE", "Confidence", "rasterDestination", extension="tif"),
]
SCENES = [
    BatchScene("/in/a.v2.tif", "a.v2"),
    BatchScene("/in/b.tif", "b", {"model": "own"}, Path("/lists")),
]


def jobs(**settings):
    return Plan("applymodel", Description(PARAMETERS, []), settings, Path("/out")).jobs(SCENES)


def test_each_scene_gets_absolute_paths_of_its_own():
    first, second = jobs(MODEL="m", confidence="sure/{name}")
    assert first.values == {
        "INPUT": "/in/a.v2.tif",
        "MODEL": str(Path.cwd() / "m"),
        "OUTPUT": "/out/a.v2_applymodel.tif",
        "CONFIDENCE": "/out/sure/a.v2.tif",
    }
    assert sorted(second.sources) == ["/in/b.tif", "/lists/own"]


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({}, "'a.v2' has no value for MODEL"),
        ({"MODEL": "m", "MODLE": "m"}, "'MODLE' is not a parameter.*CONFIDENCE"),
        ({"MODEL": "m", "INPUT": "x.tif"}, "each scene in turn"),
        ({"MODEL": "m", "OUTPUT": "map.tif"}, "another output"),
        ({"MODEL": "/out/b.tif", "OUTPUT": "{name}.tif"}, "also an input"),
        ({"MODEL": "m", "OUTPUT": "{folder}/{name}.tif"}, "outside --out"),
    ],
)
def test_mistakes_are_refused_before_any_work(settings, cause):
    with pytest.raises(BandsmithError, match=cause):
        jobs(**settings)


def test_a_hosts_cores_are_shared_between_its_own_workers():
    slots = {"tcp://127.0.0.1:1": 1, "tcp://127.0.0.1:2": 2, "tcp://127.0.0.2:1": 1}
    assert [thread_share(address, slots, 6) for address in slots] == [2, 2, 6]
    assert thread_share("tcp://127.0.0.1:1", slots, 2) == 1
