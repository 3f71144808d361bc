"""MEG sensors that are dead or noisy throughout. One of those is enough to put a source on the wrong side."""

import numpy as np

from eegreview.common.arrays import median
from eegreview.montage.meg_sensors import has_meg, meg_of
from eegreview.montage.sensors import Sensors
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.verdicts import Fault, FaultKind
from eegreview.recording.recording import Recording

# The usual step from sample to sample, against the median sensor of its kind. The brain adds little to it.
_FLAT_SHARE, _NOISY_TIMES = 0.02, 8.0
_FEWEST_SENSORS, _FEWEST_SAMPLES, _PIECE_S = 10, 50, 1.0


def faulty_sensors(recording: Recording) -> tuple[Fault, ...]:
    if not has_meg(sensors := Sensors(recording.channels)):
        return ()
    meg, rate_hz = meg_of(sensors), recording.rate_hz
    steps = [
        median(np.abs(np.diff(recording.read(segment, first, stop, list(meg.columns.values()), rate_hz))))
        for start_s, stop_s in CheckedEEG(recording, meg).sample_spans(meg)
        for piece_s in np.arange(start_s, stop_s, 8 * _PIECE_S).tolist()
        for segment, first, stop in recording.spans(piece_s, min(stop_s, piece_s + _PIECE_S), rate_hz)
        if stop - first >= _FEWEST_SAMPLES
    ]
    faults, is_planar = list[Fault](), meg.helmet.is_planar[meg.rows]
    for alike in (is_planar, ~is_planar) if steps else ():
        sizes = np.median(steps, axis=0)[alike]
        if len(sizes) >= _FEWEST_SENSORS and (usual := np.median(sizes)):
            for name, times in zip(np.array(meg.scalp)[alike].tolist(), sizes / usual, strict=True):
                kind: FaultKind = "flat" if times < _FLAT_SHARE else "noisy"
                if not _FLAT_SHARE <= times <= _NOISY_TIMES:
                    faults.append(Fault(name, kind, ((0.0, recording.duration_s),)))
    return tuple(faults)
