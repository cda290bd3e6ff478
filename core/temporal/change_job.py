"""Maps the change between two dates: scores every pixel, and cuts the scores at a threshold."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..data.outputs import OUTPUT, Outputs
from ..data.pixel_areas import HECTARE, PixelAreas, pixel_areas
from ..data.scene_reader import SceneReader
from ..detect.distribution import ScoreHistogram
from ..detect.job import SCORE
from ..detect.min_area import drop_small_objects
from ..detect.objects import NO_DATA, PIXEL_COST, ConnectedObjects, strips
from ..detect.options import threshold_option
from ..detect.scales import ScoreScale
from ..detect.score_store import ScoreStore
from ..detect.scoring import ScoreSummary
from ..engine.bands import Band, display_bands
from ..engine.block import Block
from ..engine.cube import Sink, Tee, Window
from ..engine.monitor import Monitor
from ..engine.preview import Preview
from ..engine.stream import map_blocks, reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from ..options import Option
from .band_fit import fit_bands
from .change_kinds import KINDS, ChangeKinds, map_kinds
from .change_score import HALO, automatic_threshold, change_scores
from .date_pair import DatePair
from .no_change import NoChangeModel, fit_no_change

SCALE = ScoreScale()  # high scores mean change
COUNTED_SCORES = 1_000_000  # the most pixels, on a lattice, whose scores decide the threshold
SCORING_COST = 48  # bytes for each pixel


def change_options() -> list[Option]:
    """Declare the options of change detection."""
    meaning = tr("A pixel has changed if its score reaches this. Unchanged ground scores about 1.")
    help = tr("Patches of change that are smaller than this many hectares are left out.")
    return [
        threshold_option(meaning),
        Option("min_area", float, tr("Minimum area (ha)"), help, default=0.0, low=0, optional=True),
    ]


class ChangePictures(NamedTuple):
    """Holds small copies of the dates, the scores and the mask, for a report."""

    dates: Preview  # the display bands of both dates, in the later one's units
    scores: Preview
    mask: Preview


class ChangeResult(NamedTuple):
    """Holds what changed, and a sentence that sums it up."""

    bands: tuple[Band, ...]  # that were compared
    scores: ScoreSummary  # of a lattice of pixels
    store: ScoreStore  # every pixel's score, until the outputs are closed
    threshold: float
    compared: int  # pixels with data on both dates
    pixels: int  # that changed
    hectares: float  # NaN without a CRS
    verdict: str
    objects: ConnectedObjects | None
    kinds: ChangeKinds | None
    pictures: ChangePictures | None


def detect_change(
    reader: SceneReader,
    outputs: Outputs,
    monitor: Monitor,
    *,
    threshold: float | None,
    min_area: float,
    most_objects: int = 0,
    for_report: bool = False,
) -> ChangeResult:
    """Compare the two scenes of `reader`, and write OUTPUT, SCORE and KINDS.

    The threshold is automatic if it is None. The strongest `most_objects` patches are described.
    With `for_report`, the result has its pictures and kinds.
    """
    pair = DatePair(reader, outputs, monitor)
    areas, bands = pixel_areas(pair), pair.series.shared_bands
    if min_area and areas is None:
        message = tr(
            "The scenes have no CRS, so areas in hectares are not known. Leave the minimum area at "
            "0, or assign a CRS."
        )
        raise BandsmithError(message)
    sample = pair.sample(monitor.part(0, 0.2))
    if not pair.check_match(sample, monitor):
        message = tr(
            "'{first}' and '{second}' hardly resemble each other anywhere, so change cannot be told "
            "from the rest. Check that they show the same ground, and that most of it is clear and "
            "unchanged."
        )
        monitor.warn(message.format(**pair.names))
    model = fit_no_change(sample, pair.shape, monitor)
    if model.trend is not None:
        monitor.info(tr("Haze or light varies smoothly over the scene, and was allowed for."))

    store = ScoreStore(pair.shape, outputs.scratch)
    outputs.closing.callback(store.close)
    counts = (2 * len(display_bands(bands)), 1, 1)
    pictures = ChangePictures(*(Preview(pair.shape, n) for n in counts)) if for_report else None
    scores = _score_pair(pair, model, store, sample.total, pictures, monitor.part(0.25, 0.65))
    is_automatic = threshold is None
    if threshold is None:
        threshold = automatic_threshold(scores.values, scores.counts)
    message = tr("Automatic threshold: {value}.") if is_automatic else tr("Threshold: {value}.")
    monitor.info(message.format(value=f"{threshold:.9g}"))
    if outputs.wants(SCORE):
        sink = outputs.scores(SCORE, pair, tr("Change score"), scores, threshold)
        map_blocks(store, lambda block: [block.values[:, :, 0]], [sink], monitor.part(0.65, 0.7))
    if min_area and areas:
        drop_small_objects(
            store, SCALE, threshold, areas, min_area * HECTARE, monitor.part(0.7, 0.75)
        )

    mask = Tee(outputs.mask(OUTPUT, pair, tr("Changed")), pictures.mask if pictures else None)
    objects = ConnectedObjects(pair.shape[1], SCALE, most_objects, areas) if most_objects else None
    pixels, hectares = _write_mask(store, threshold, areas, mask, objects, monitor.part(0.75, 0.85))
    verdict = _verdict(pixels, hectares, sample.total, is_automatic and not min_area)
    (monitor.tell if pixels else monitor.warn)(verdict)

    kinds = None
    if for_report or outputs.wants(KINDS):
        unchanged = ~model.mad.outliers
        fit = fit_bands(sample.first, sample.second, unchanged)
        if pictures:
            shown, earlier = list(display_bands(bands)), np.dsplit(pictures.dates.values, 2)[0]
            earlier[...] = earlier * fit.gain[shown] + fit.offset[shown]
        deviation, step = sample.second[unchanged].std(axis=0), monitor.part(0.85, 1)
        kinds = map_kinds(pair, store, threshold, fit, deviation, outputs, step)
    totals = sample.total, pixels, hectares, verdict
    return ChangeResult(bands, scores, store, threshold, *totals, objects, kinds, pictures)


def _score_pair(
    pair: DatePair,
    model: NoChangeModel,
    store: ScoreStore,
    pixels: int,
    pictures: ChangePictures | None,
    monitor: Monitor,
) -> ScoreSummary:
    """Score the pair's valid `pixels` into `store`, fill the pictures, and return the histogram."""
    bands, histogram = pair.series.shared_bands, ScoreHistogram(most=4096)
    shown = [date * len(bands) + index for date in (0, 1) for index in display_bands(bands)]
    step = math.ceil(math.sqrt(pixels / COUNTED_SCORES))

    def score(block: Block) -> tuple[Window, np.ndarray, np.ndarray | None]:
        scores, dates = change_scores(block, model), None
        if pictures:
            picks = pictures.dates.picks(block.window)
            values = block.values[block.inner][picks][:, :, shown]
            dates = np.where(np.isnan(scores[picks])[:, :, None], np.nan, values)
        return block.window, scores, dates

    def keep(counted: int, result: tuple[Window, np.ndarray, np.ndarray | None]) -> int:
        window, scores, dates = result
        store.write(window, scores)
        if pictures and dates is not None:
            pictures.dates.place(window, dates)
            pictures.scores.write(window, scores)
        lattice = scores[-window.row % step :: step, -window.col % step :: step]
        histogram.add(lattice := lattice[~np.isnan(lattice)])
        return counted + len(lattice)

    counted = reduce_blocks(pair, score, keep, 0, monitor, halo=HALO, cost=SCORING_COST)
    return ScoreSummary(SCALE, histogram, counted)


def _write_mask(
    store: ScoreStore,
    threshold: float,
    areas: PixelAreas | None,
    mask: Sink,
    objects: ConnectedObjects | None,
    monitor: Monitor,
) -> tuple[int, float]:
    """Write the mask and collect its `objects`. Return the changed pixels and their hectares."""

    def write(totals: tuple[int, float], block: Block) -> tuple[int, float]:
        scores = block.values[:, :, 0]
        changed = SCALE.passes(scores, threshold)
        mask.write(block.window, np.where(np.isnan(scores), np.uint8(NO_DATA), changed))
        if objects:
            objects.add(block.window.row, changed, scores)
        area = areas.of(block.window)[changed].sum() if areas else math.nan
        return totals[0] + int(np.count_nonzero(changed)), totals[1] + float(area) / HECTARE

    windows = strips(store, PIXEL_COST)
    return reduce_blocks(store, lambda block: block, write, (0, 0.0), monitor, windows=windows)


def _verdict(pixels: int, hectares: float, compared: int, is_automatic: bool) -> str:
    """Return the sentence that sums up the result."""
    if not pixels and is_automatic:
        return tr("Nothing changed: the dates differ only by their brightness and by noise.")
    if not pixels:
        return tr("Nothing changed that reaches the threshold and the minimum area.")
    message = tr("{count} of {total} pixels changed ({share}).")
    text = message.format(
        count=f"{pixels:,}", total=f"{compared:,}", share=f"{pixels / compared:.2%}"
    )
    if math.isnan(hectares):
        return text
    return text + " " + tr("They cover {area} ha.").format(area=f"{hectares:,.2f}")
