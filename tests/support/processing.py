"""Runs algorithms in real QGIS, which tests/algorithms/conftest.py starts."""

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject


class Log(QgsProcessingFeedback):
    """Remembers what it was told. With `cancel_at` it cancels at that percentage."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.infos, self.warnings, self.percentages = [], [], []
        self.progressChanged.connect(self.percentages.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda done: done >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


def run(name, log=None, context=None, **parameters):
    """`processing.run` of a Bandsmith algorithm. Paths may be Path objects."""
    import processing

    if context is None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
    values = {k: str(v) if hasattr(v, "__fspath__") else v for k, v in parameters.items()}
    return processing.run(f"bandsmith:{name}", values, feedback=log or Log(), context=context)
