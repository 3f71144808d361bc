"""The heartbeat's field at the MEG sensors."""

import numpy as np

from eegreview.common.arrays import Array, local_maxima
from eegreview.montage.meg_sensors import MegSensors
from eegreview.recording.filters import Filters, filter_whole
from eegreview.recording.signals import Signals

_QRS, _BEAT_S, _SHORTEST_BEAT_S = Filters(8, 30), (-0.1, 0.35), 0.3
_FEWEST_BEATS, _MOST_COMPONENTS = 10, 2
_ABOVE_NOISE, _OF_THE_LARGEST = 2.0, 0.15


def heart_maps(pieces: list[Signals], meg: MegSensors) -> Array | None:
    """The main maps of the mean beat that stand out from its noise, as columns. None without an ECG channel."""
    if (ecg := next((row for row, channel in enumerate(meg.channels) if channel.kind == "ecg"), None)) is None:
        return None
    beats = []
    for piece in pieces:
        size = np.abs(filter_whole(piece.data[ecg], _QRS, piece.rate_hz))
        first, stop, apart = (round(seconds * piece.rate_hz) for seconds in (*_BEAT_S, _SHORTEST_BEAT_S))
        for peak in local_maxima(size):
            is_top = size[peak] >= size[max(0, peak - apart) : peak + apart].max() and size[peak] > size.max() / 2
            if is_top and peak + first >= 0 and peak + stop <= len(size):
                beats.append(piece.data[:, peak + first : peak + stop])
    if len(beats) < _FEWEST_BEATS:
        return None
    odd, even = (meg.balance[:, None] * meg.referenced @ np.mean(beats[half::2], axis=0) for half in (0, 1))
    maps, sizes, _ = np.linalg.svd(odd + even, full_matrices=False)
    kept = sizes > max(_ABOVE_NOISE * float(np.linalg.norm(odd - even, 2)), _OF_THE_LARGEST * sizes[0])
    return np.asarray(maps[:, kept][:, :_MOST_COMPONENTS] / meg.balance[:, None])
