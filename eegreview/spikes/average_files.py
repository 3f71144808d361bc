"""Averages as evoked FIF files."""

from pathlib import Path
from typing import Any

from eegreview.common.files import by_ending, replacing
from eegreview.head.sphere import SCALP_MM
from eegreview.spikes.average import Average


def to_evoked(average: Average) -> Any:
    """The good scalp electrodes as an `mne.Evoked`, average-referenced, with their places on the sphere."""
    import mne

    scalp, sensors = average.scalp, average.sensors
    info = mne.create_info(sensors.scalp, scalp.rate_hz, "eeg")
    radius = SCALP_MM / 1000
    places = dict(zip(sensors.scalp, sensors.directions * radius, strict=True))
    landmarks = {"nasion": (0, radius, 0), "lpa": (-radius, 0, 0), "rpa": (radius, 0, 0)}
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head", **landmarks), verbose="error")
    # FIF holds its comment in Latin-1.
    comment = average.label.encode("latin-1", "backslashreplace").decode("latin-1")
    evoked = mne.EvokedArray(scalp.data * 1e-6, info, scalp.start_s, comment, average.count, verbose="error")
    return evoked.set_eeg_reference(projection=True, verbose="error").apply_proj(verbose="error")


def _write_fif(path: Path, average: Average) -> None:
    with replacing(path) as scratch:
        to_evoked(average).save(scratch, overwrite=True, verbose="error")


WRITERS = {".fif": _write_fif}


def write_average(path: Path, average: Average) -> None:
    by_ending(path, WRITERS, "an average")(path, average)
