"""The training of the kernel ensemble, which only scripts written for 4e51e49 still call."""

import numpy as np

from bandsmith.core.classify.auto.choice import choose
from bandsmith.core.classify.auto.survey import survey
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.samples import collect_samples
from bandsmith.core.engine.cube import ArrayCube, ArraySink
from support.farmland import farmland


def test_choose_still_trains_a_panel_that_maps():
    values, truth, labels = farmland()
    cube, areas, classes = ArrayCube(values), ArrayAreas(labels), ArraySink(truth.shape)
    choice = choose(cube, areas, collect_samples(cube, areas), survey(cube, areas))
    choice.classifier.map_cube(cube, classes)
    assert choice.classifier.KIND == "panel" and np.mean(classes.values + 1 == truth) > 0.95
