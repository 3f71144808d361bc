"""Tells spikes from what looks like them: blinks, heartbeats, muscle, electrode pops and slow waves."""

import numpy as np

from eegreview.common.arrays import Array, centred, robust_spread, unit_length
from eegreview.head.electrodes import directions
from eegreview.recording.filters import Filters, filter_whole
from eegreview.recording.signals import Signals
from eegreview.spikes.background import Background
from eegreview.spikes.morphology import half_width_s

_HALF_WIDTHS_S = (0.014, 0.11)
SHARP = Filters(4, 42)


def is_pop(background: Background, sharp: Signals) -> bool:
    """Whether one channel alone explains the mean's map at time 0, but for its noise."""
    scalp_map = sharp.at(0)
    whole = float(scalp_map @ scalp_map)
    rest = whole - float(((scalp_map @ unit_length(background.weights, axis=0)) ** 2).max())
    noise = float(np.median((sharp.between(-1, -0.1).data ** 2).sum(axis=0)))
    return len(scalp_map) > 4 and rest < 0.012 * whole + 1.5 * noise


def prominence(background: Background, sharp: Signals, row: int) -> tuple[float, float]:
    """A mean's peak against the background of its electrode, and against the mean's own lead-in.

    The first is small for what no reader could see, the second for one wave of a rhythm or of a burst of muscle.
    """
    usual = robust_spread(filter_whole(background.blocks[:, row], SHARP, background.rate_hz))
    peak, before = abs(sharp.at(0)[row]), sharp.between(-1, -0.09).data[row]
    return float(peak / (usual or 1)), float(peak / (np.sqrt(np.mean(before**2)) or 1))


def _is_ocular(background: Background, scalp_map: Array, width_s: float) -> bool:
    """Slow, and largest by the eyes: at both poles for a blink, at F7 against F8 for a glance."""
    places = background.sensors.directions
    if len(places) != len(scalp_map):
        return False
    fp1, fp2, f7, f8 = scalp_map[(places @ directions(["Fp1", "Fp2", "F7", "F8"]).T).argmax(axis=0)]
    largest = np.abs(scalp_map).max()
    is_blink = fp1 * fp2 > 0 and min(abs(fp1), abs(fp2)) > 0.55 * largest and width_s > (0.05 if fp1 > 0 else 0.08)
    return bool(is_blink or (f7 * f8 < 0 and min(abs(f7), abs(f8)) > 0.7 * largest and width_s > 0.08))


def is_misshapen(background: Background, mean: Signals, row: int) -> bool:
    """For a mean of the background's EEG rows that peaks in `row` at time 0."""
    trace = Signals(mean.data[row : row + 1], mean.rate_hz, mean.start_s)
    width_s = half_width_s(trace, 0.0)
    return not _HALF_WIDTHS_S[0] <= width_s <= _HALF_WIDTHS_S[1] or _is_ocular(background, mean.at(0), width_s)


def _follows_ecg(ecg: Array) -> bool:
    """For epochs (n, n_samples): whether the QRS stands at their middle."""
    slopes = np.diff(ecg, axis=1)
    middle = slopes.shape[1] // 2
    near = slopes[:, middle - middle // 4 : middle + middle // 4]
    locked = (near.mean(axis=0) ** 2).sum() / ((near**2).mean(axis=0).sum() or 1)
    return bool(locked > 0.3 + 1 / len(ecg) and (near**2).mean() > 1.5 * (slopes**2).mean())


def is_heartbeat(background: Background, epochs: Array, scalp_map: Array, times_s: Array) -> bool:
    """By the ECG where there is one, from epochs of every channel; else by a steady beat with a distant source."""
    ecgs = [epochs[:, row] for row, channel in enumerate(background.recording.channels) if channel.kind == "ecg"]
    if any(np.ptp(ecg) > 0 for ecg in ecgs):
        return len(epochs) >= 5 and any(map(_follows_ecg, ecgs))
    intervals, places = np.diff(times_s), centred(background.sensors.directions) if background.sensors.scalp else ()
    beats = intervals[(intervals > 0.3) & (intervals < 1.6)]
    if len(places) != len(scalp_map) or len(beats) < max(10, len(intervals) / 3):
        return False
    # Periodic discharges can be as steady as a pulse. Only a source outside the head gives a plain gradient.
    gradient = places @ np.linalg.lstsq(places, scalp_map)[0]
    is_steady = np.median(np.abs(np.diff(beats))) < 0.08 * np.median(beats)
    return bool(is_steady and gradient @ gradient > 0.88 * scalp_map @ scalp_map)
