from dataclasses import replace

import numpy as np
import pytest
from planted import checked, cortex, gain, new_case, with_blinks, with_spikes

from eegreview.common.arrays import centred
from eegreview.montage.artifacts import correction_for
from eegreview.montage.sensors import Sensors
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import head_for
from eegreview.sources.model import Source, SourceModel
from eegreview.sources.montages import model_montage
from eegreview.spikes.artifacts import artifact_patterns, spike_patterns
from eegreview.workspace.catalogue import CATALOGUE


@pytest.fixture(scope="module")
def blinking(shared):
    """Sensors corrected from five marked blinks on a real background, the blink's map, and a frontal spike's."""
    recording, blinks_s, blink = with_blinks(new_case(1))
    sensors, spikes_s = Sensors(recording.channels), np.r_[blinks_s[:9] + 3, blinks_s[9]]
    spike = -gain(sensors.scalp) @ (np.linalg.norm(cortex()["position_mm"] - [28, 48, 24], axis=1) < 12)
    recording = with_spikes(recording, 80 * spike / np.abs(spike).max(), spikes_s)
    learned = (
        artifact_patterns(checked(recording), blinks_s[:5].tolist()),
        spike_patterns(checked(recording), spikes_s.tolist()),
    )
    return replace(sensors, correction=correction_for(sensors, *learned)), blink, spike


@pytest.mark.parametrize("name", ["recorded", "longitudinal", "average", "laplacian", "source25"])
def test_a_blink_goes_and_a_frontal_spike_stays_in_every_montage(blinking, name):
    sensors, blink, spike = blinking
    plain, corrected = (CATALOGUE[name].build(s).matrix for s in (sensors.uncorrected, sensors))
    left = 0.1 if name == "source25" else 0.05  # source space magnifies what little error the blink's map has
    assert np.abs(corrected @ blink).max() < left * np.abs(plain @ blink).max()
    assert np.abs((corrected - plain) @ spike).max() < 0.1 * np.abs(plain @ spike).max()


def test_lead_fields_are_corrected_with_the_data(blinking):
    sensors = blinking[0]
    model = SourceModel((Source("S1", (-15, 55, -8), ((0, -1, 0),)),))
    scalp = 100 * model.maps(head_for(HeadChoice(), sensors.uncorrected))[:, 0]
    assert np.abs(sensors.referenced @ scalp - centred(scalp)).max() > 0.05 * np.abs(scalp).max()
    assert (model_montage("", model, sensors).matrix @ scalp).item() == pytest.approx(100)
