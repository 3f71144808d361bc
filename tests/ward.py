"""A patient's EEG as a ward might record it."""

import numpy as np
from faults import Scalp, spare_input, with_fault
from helpers import write_edf

DISCHARGES_S = [5.50, 11.63, 21.20, 37.09, 91.05]  # left temporal, model-labelled


def ward_recording(shared, path, lost=()):
    """A spare Fpz carries the heartbeat, C3 comes off at 90 s, and the `lost` are flat from 145 to 160 s."""
    eeg, rng = Scalp.of(shared / "spikes" / "spikenet1_sample_eeg.edf"), np.random.default_rng(0)
    eeg = with_fault(eeg, "loose", "C3", rng, 90).with_row("Fpz", spare_input(eeg, rng, 500))
    for name in lost:
        eeg = eeg.with_row(name, np.where((eeg.t >= 145) & (eeg.t < 160), 0, eeg.row(name)))
    return write_edf(path, eeg.data, eeg.names, eeg.rate_hz, limit=2000)
