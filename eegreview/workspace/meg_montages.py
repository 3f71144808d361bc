"""The montages that a recording with MEG is offered."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from eegreview.common.arrays import Array
from eegreview.montage import meg
from eegreview.montage.meg_sensors import MegSensors, has_meg, meg_of
from eegreview.montage.montage import Montage
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.covariance import sampled, sharpest_moments
from eegreview.quality.heartbeat import heart_maps
from eegreview.recording.recording import Recording
from eegreview.review.review import Review
from eegreview.spikes.average import Average
from eegreview.spikes.focality import activity_of
from eegreview.workspace.catalogue import Recipe


@lru_cache(maxsize=2)
def _from_the_recording(recording: Recording, sensors: MegSensors) -> tuple[Array | None, meg.Activity]:
    """Without regard to marks, so that the page does not change with each."""
    pieces = sampled(CheckedEEG(recording, sensors), sensors)
    heart, data = heart_maps(pieces, sensors), np.hstack([piece.data for piece in pieces])
    sharp = sharpest_moments(meg.source58(sensors, heart).matrix @ data, pieces[0].rate_hz)
    return heart, meg.Activity("the recording", data[:, sharp])


def source58(review: Review, sensors: Sensors) -> Montage:
    is_own = sensors.channels == review.recording.channels  # an average from a file may not be
    return meg.source58(sensors, _from_the_recording(review.recording, meg_of(sensors))[0] if is_own else None)


def source29(review: Review, average: Average | None, sensors: Sensors) -> Montage:
    if average and average.sensors.channels == sensors.channels:
        return meg.turned(source58(review, sensors), activity_of(average))
    return meg.turned(source58(review, sensors), _from_the_recording(review.recording, meg_of(sensors))[1])


def meg_recipes(review: Review, chosen: Callable[[], Average | None]) -> dict[str, Recipe]:
    if not has_meg(review.eeg.own_sensors):
        return {}
    recipe, kinds = (
        partial(Recipe, key="", modality="meg"),
        set(meg_of(review.eeg.own_sensors).helmet.is_planar.tolist()),
    )
    return {
        "source29": recipe("MEG source space 29", build=lambda s: source29(review, chosen(), s), possible_like="meg29"),
        "source58": recipe("MEG sources, all 58", build=partial(source58, review), possible_like="meg29"),
        "meg29": recipe("MEG field, 29 virtual", build=meg.virtual29),
    } | {
        f"{'grad' if planar else 'mag'}-{region}": recipe(
            meg.region_title(region, planar), build=partial(meg.by_region, region, planar)
        )
        for planar in sorted(kinds)
        for region in meg.REGIONS
    }
