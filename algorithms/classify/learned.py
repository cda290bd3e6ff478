"""The base of the classifiers that scikit-learn trains."""

from __future__ import annotations

from ...core.classify.scikit import require_scikit_learn
from ..common.run import Run
from .base import ClassifierAlgorithm


class LearnedAlgorithm(ClassifierAlgorithm):
    """A classifier that checks for scikit-learn before it reads the scene."""

    def execute(self, run: Run) -> None:
        require_scikit_learn()
        super().execute(run)
