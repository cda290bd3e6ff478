"""Qt objects that end in a worker thread leave nothing for the main thread to do."""

from concurrent.futures import ThreadPoolExecutor, wait

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject

from bandsmith.algorithms.common import layers
from bandsmith.algorithms.common.worker_objects import close_layer
from support.processing import Log
from support.sample_calls import call


class _Notices(QObject):
    """Counts the calls that reach PyQt's watcher of objects from another thread."""

    count = 0

    def eventFilter(self, receiver, event):
        if event.type() == QEvent.Type.MetaCall:
            self.count += receiver.metaObject().className() == "PyQtMonitor"
        return False


def late_notices(work):
    """Run `work` in a worker, and return how many notices it sends to the main thread."""
    QCoreApplication.sendPostedEvents()
    notices = _Notices()
    QCoreApplication.instance().installEventFilter(notices)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not wait([running], 0.01).done:  # later versions prepare each step in this thread
            QCoreApplication.sendPostedEvents()
    QCoreApplication.sendPostedEvents()
    QCoreApplication.instance().removeEventFilter(notices)
    running.result()
    return notices.count


def test_a_closed_layer_is_known_to_be_gone_at_once(provider, sample):
    def work():
        context = QgsProcessingContext()
        layer = QgsProcessingUtils.mapLayerFromString(sample["TRUE_CLASSES"], context)
        source = layer.dataProvider()
        close_layer(context.temporaryLayerStore(), layer)
        assert sip.isdeleted(layer) and sip.isdeleted(source)
        assert context.temporaryLayerStore().count() == 0

    with ThreadPoolExecutor(1) as pool:
        pool.submit(work).result()


def test_a_workflow_in_a_worker_sends_the_main_thread_no_notice(provider, sample):
    context, log = QgsProcessingContext(), Log()
    values = {**call("workflowtarget", sample), "OUTPUT": "TEMPORARY_OUTPUT"}
    algorithm = provider.algorithm("workflowtarget").create()
    assert algorithm.prepare(values, context, log)
    assert late_notices(lambda: algorithm.runPrepared(values, context, log)) == 0
    algorithm.postProcess(context, log)


def test_a_layer_given_by_its_id_is_found_without_processings_search(provider, sample, monkeypatch):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    layer = project.addMapLayer(QgsRasterLayer(sample["TRUE_CLASSES"], "classes"))
    assert layers.layer_or_source("classes", context) is layer
    monkeypatch.delattr(layers, "QgsProcessingUtils")
    assert layers.layer_or_source(layer.id(), context) is layer
