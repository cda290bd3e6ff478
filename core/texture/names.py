"""Gives the texture features the names that users see."""

from __future__ import annotations

from collections.abc import Iterable

from ..language import tr


def feature_names(features: Iterable[str]) -> list[str]:
    """Return the translated name of each feature, such as "Contrast" for "contrast"."""
    names = {
        "asm": tr("Angular second moment (ASM)"),
        "contrast": tr("Contrast"),
        "entropy": tr("Entropy"),
        "idm": tr("Inverse difference moment (IDM)"),
        "correlation": tr("Correlation"),
        "dissimilarity": tr("Dissimilarity"),
        "energy": tr("Energy (root of ASM)"),
        "mean": tr("Mean"),
        "variance": tr("Variance"),
        "deviation": tr("Standard deviation"),
        "sum_average": tr("Sum average"),
        "sum_variance": tr("Sum variance"),
        "sum_entropy": tr("Sum entropy"),
        "difference_variance": tr("Difference variance"),
        "difference_entropy": tr("Difference entropy"),
        "cluster_shade": tr("Cluster shade"),
        "cluster_prominence": tr("Cluster prominence"),
        "imc1": tr("Information measure of correlation 1"),
        "imc2": tr("Information measure of correlation 2"),
        "short_runs": tr("Short-run emphasis"),
        "long_runs": tr("Long-run emphasis"),
        "grey_distribution": tr("Grey-level distribution"),
        "run_distribution": tr("Run-length distribution"),
        "run_percentage": tr("Run percentage"),
    }
    return [names[feature] for feature in features]
