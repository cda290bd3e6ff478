"""The Processing algorithm `pca`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.transform.job import principal_components
from ...core.transform.options import pca_options
from ..common import parameters
from ..common.base import Algorithm
from ..common.run import Run
from . import base


class PrincipalComponents(Algorithm):
    """Transforms a scene to its principal components."""

    ID = "pca"
    API = "pca"
    TAGS = "pca, principal components, dimension reduction, compress, eigenvalues, decorrelate"

    def title(self) -> str:
        return tr("Principal components (PCA)")

    def about(self) -> str:
        return tr(
            "Turns the bands into uncorrelated components, ordered by their variance. The first few "
            "hold nearly all of it.\n\n"
            "Use it to make a scene smaller, or before a classifier that has few samples for so many "
            "bands. If some bands are much noisier than others, MNF orders the components better."
        )

    def origin(self) -> str:
        return "Seo, A Study on the Principal Component Transformation of the Multispectral Image Data."

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.from_options(pca_options())
        yield from base.component_outputs(tr("Principal components"))

    def execute(self, run: Run) -> None:
        options = run.options(pca_options())
        options.update(count=options.pop("components"), share=options.pop("variance"))
        result = principal_components(run.scene(), run.outputs, run.monitor, **options)
        base.report_components(run, result)
