"""The propagating frontal spike of Scherg et al. 2019, Figures 5 and 6. The paper gives no coordinates."""

import numpy as np

from eegreview.common.arrays import unit_length
from eegreview.head.template import sphere_to_mni
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import NAMES
from eegreview.recording.labels import identify
from eegreview.recording.signals import Signals
from eegreview.simulate.waveforms import spike_and_wave
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model import Source, SourceModel, vector
from eegreview.spikes.average import Average

ELECTRODES = (*NAMES, *"Fpz AF3 AF4 FC1 FC2 FC5 FC6 FT9 FT10 CP1 CP2 CP5 CP6 POz Oz".split())
# Position in the sphere in mm, direction of the inward current, moment in nAm and delay in s.
NODES = (
    ((7.0, 22.0, 23.0), (0.95, 0.0, -0.3), 150.0, -0.016),
    ((30.0, 34.0, 36.0), (-0.5, -0.6, -0.6), 380.0, 0.0),
    ((-30.0, 34.0, 36.0), (0.5, -0.6, -0.6), 260.0, 0.006),
)


def propagating_spike(noise_uv: float = 0.0) -> tuple[Average, SourceModel, Signals]:
    """An average at 40 electrodes, with its true model and waveforms."""
    to_mni, rate_hz = sphere_to_mni(), 1000.0
    sources = tuple(
        Source(name, vector(to_mni.apply(np.array(place))), (vector(unit_length(axis) @ to_mni.rotation),))
        for name, (place, axis, _, _) in zip(("CG", "R", "L"), NODES, strict=True)
    )
    model = SourceModel(sources, HeadChoice("sphere", 0.0042), (-0.04, 0.04))
    times_s = np.arange(-200, 300) / rate_hz
    waveforms = Signals(
        np.array([size * spike_and_wave(times_s - delay) for _, _, size, delay in NODES]), rate_hz, -0.2
    )
    sensors = Sensors(identify(ELECTRODES, ["uV"] * len(ELECTRODES), [rate_hz] * len(ELECTRODES))[0])
    scalp = model.maps(head_for(model.head, sensors)) @ waveforms.data
    scalp += np.random.default_rng(0).normal(0, noise_uv, scalp.shape)
    return Average("simulated", sensors, Signals(scalp, rate_hz, -0.2), 1), model, waveforms
