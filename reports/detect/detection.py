"""Builds a detector's report: the counts, the maps, the histogram and the best objects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...core.data.legend import colour_at
from ...core.detect.colours import TARGET_COLOUR, colour_stops
from ...core.detect.objects import ConnectedObjects, centres
from ...core.detect.scoring import ScoreSummary
from ...core.engine.bands import Band
from ...core.engine.preview import Preview
from ...core.language import tr
from ..parts.charts import Chart, spectra_chart
from ..parts.markup import Markup, fixed, number, percent
from ..parts.page import Page, colour_key
from ..parts.pictures import picture, stretched

LISTED, SPECTRA, BINS = 20, 3, 100  # objects in the table, objects in the chart, histogram bins
ENLARGED = 200  # objects enlarged on the map; more would make detections look too common
BACKGROUND_COLOUR, THRESHOLD_COLOUR = "#3b7fc4", "#1c2530"


def add_detection_headline(
    page: Page, scores: ScoreSummary, threshold: float, objects: ConnectedObjects, verdict: str
) -> None:
    """Add what was detected (objects, pixels, share) and the threshold; or `verdict` if nothing was."""
    facts: list[tuple[str, object]] = [
        (tr("Detected objects"), objects.count),
        (tr("Detected pixels"), objects.pixels),
        (tr("Share of the scene"), percent(objects.pixels / scores.pixels, 3)),
        (tr("Threshold used"), threshold),
    ]
    if scores.ruled_out:
        facts.append((tr("Candidates"), percent(1 - scores.ruled_out / scores.pixels)))
    page.facts(facts)
    if not objects.pixels:
        page.note(verdict)


def add_maps(
    page: Page,
    scene: Preview,
    shown: Preview,
    scores: ScoreSummary,
    threshold: float,
    ranked: np.ndarray,
    score_name: str,
) -> None:
    """Add a picture of the scores beside one of the scene with the detections in red.

    `scene` and `shown` are previews of the scene and of the scores, with the same step. `ranked`
    holds the detected objects, the best first.
    """
    values, marked = shown.values[:, :, 0], stretched(scene.values)
    red = (*bytes.fromhex(TARGET_COLOUR[1:]), 255)
    marked[scores.scale.passes(values, threshold)] = red
    # A preview skips pixels, and one pixel of a large picture is too small to see.
    reach, best = max(values.shape) // 300, ranked[:ENLARGED]
    for row, col in zip(best["row"] // scene.step, best["col"] // scene.step):
        marked[max(row - reach, 0) : row + reach + 1, max(col - reach, 0) : col + reach + 1] = red
    stops = colour_stops(scores, threshold)
    # The scores come first, so that their key lies under them.
    pictures = ((ramped(values, stops), score_name), (marked, tr("Detections, in red")))
    page.heading(tr("Map"))
    page.gallery((picture(rgba, text), text) for rgba, text in pictures)
    labels = {threshold: _threshold_label(threshold)}
    page.add(colour_key((colour, labels.get(value, number(value))) for value, colour in stops))


def _threshold_label(threshold: float) -> str:
    return tr("Threshold {value}").format(value=number(threshold))


def ramped(values: np.ndarray, stops: Sequence[tuple[float, str]]) -> np.ndarray:
    """Colour a plane by a ramp through `stops` of (value, #rrggbb), as RGBA. NaN is clear."""
    levels, colours = zip(*sorted(stops))
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    planes = [np.interp(np.nan_to_num(values), levels, channel) for channel in channels]
    return np.dstack([*planes, 255 * np.isfinite(values)]).astype(np.uint8)


def histogram(
    values: np.ndarray, groups: Sequence[tuple[np.ndarray, str, str]], threshold: float, name: str
) -> Markup:
    """Draw overlaid histograms of scores, with a line at the threshold.

    Each group is the count at each of `values`, a label and a colour. `name` labels the x axis.
    """
    present = values[sum(counts for counts, _, _ in groups) > 0]
    low, high = float(present.min()), float(present.max())
    # A few extreme distances would squeeze everything else into one bar.
    log = low > 0 and high > 30 * low
    pad = 0.0 if high > low else 0.5
    edges = (np.geomspace if log else np.linspace)(low - pad, high + pad, BINS + 1)
    chart = Chart(name, tr("Pixels"), log_x=log, log_y=True)
    for counts, label, colour in groups:
        heights = np.histogram(values.clip(edges[0], edges[-1]), edges, weights=counts)[0]
        chart.bars(edges, heights, label, colour)
    chart.vertical(threshold, _threshold_label(threshold), THRESHOLD_COLOUR)
    return chart.svg()


def add_score_histogram(
    page: Page, scores: ScoreSummary, threshold: float, score_name: str
) -> None:
    """Add a histogram of the scores, coloured by whether they pass the threshold."""
    if not scores.counts.any():
        return
    detected = scores.scale.passes(scores.values.astype(np.float32), threshold)
    groups = [
        (scores.counts * ~detected, tr("Background"), BACKGROUND_COLOUR),
        (scores.counts * detected, tr("Detected"), TARGET_COLOUR),
    ]
    page.heading(tr("Scores"))
    page.figure(
        histogram(scores.values, groups, threshold, score_name), direction(scores.scale.sign)
    )


def direction(sign: int) -> str:
    """Say in words whether high scores (`sign` 1) or low scores (-1) mean the target."""
    return tr("High scores mean the target.") if sign > 0 else tr("Low scores mean the target.")


def add_objects(
    page: Page,
    ranked: np.ndarray,
    count: int,
    to_map: Callable[[np.ndarray], np.ndarray],
    pixel_area: float | None = None,
) -> None:
    """Add a table of the best detected objects, with their score, size and position.

    `ranked` holds the best of the `count` objects, in order. `to_map` takes pixel coordinates to
    map coordinates. `pixel_area` (m²) serves if the objects' areas were not measured.
    """
    listed = ranked[:LISTED]
    if len(listed) == 0:
        return
    header = [tr("Rank"), tr("Best score"), tr("Pixels")]
    areas = np.where(np.isnan(listed["area"]), listed["pixels"] * (pixel_area or 0), listed["area"])
    header += [tr("Area ({unit})").format(unit="m²")] if areas.any() else []
    rows = []
    for rank, (detection, place) in enumerate(zip(listed, to_map(centres(listed))), 1):
        row: list[object] = [rank, float(detection["best"]), int(detection["pixels"])]
        row += [fixed(areas[rank - 1])] if areas.any() else []
        rows.append([*row, *(f"{value:.9g}" for value in place)])
    page.heading(tr("Detections"))
    page.table([*header, "x", "y"], rows)
    caption = tr("x and y are the map coordinates of each object's best-scoring pixel.")
    if count > len(listed):
        truncated = tr("These are the best {shown} of {count} objects.")
        caption += " " + truncated.format(shown=len(listed), count=number(count))
    page.caption(caption)


def add_object_spectra(
    page: Page, bands: Sequence[Band], name: str, target: np.ndarray, best: Sequence[np.ndarray]
) -> None:
    """Add a chart of the target's spectrum beside those of the best detections.

    `best` holds the spectrum of each of the first objects' best pixel. `target` may be empty.
    """
    names = [tr("Detection {rank}").format(rank=rank) for rank in range(1, len(best) + 1)]
    spectra, colours = list(best), [colour_at(index) for index in range(len(best))]
    if len(target):
        spectra, names, colours = [target, *spectra], [name, *names], [THRESHOLD_COLOUR, *colours]
    if spectra:
        page.heading(tr("Spectra"))
        page.figure(spectra_chart(bands, np.array(spectra), names, colours))
