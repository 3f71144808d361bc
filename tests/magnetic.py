"""MEG planted with MNE's forward model under real helmets."""

import mne
import numpy as np
from helpers import SHARED

from eegreview.simulate.waveforms import spike_and_wave

MEG = SHARED / "meg"
ORIGIN = (0.0, 0.0, 0.04)
RATE = 250


def helmet(name):
    """Its `mne.Info`, with the head in it, at a rate that keeps tests short."""
    with mne.use_log_level("error"):
        info = (
            {
                "triux": lambda: mne.io.read_raw_fif(MEG / "neuromag" / "triux_erm_raw_sss.fif"),
                "122": lambda: mne.io.read_raw_fif(MEG / "neuromag" / "neuromag122_raw.fif"),
                "ctf": lambda: mne.io.read_raw_ctf(MEG / "ctf" / "somMDYO-18av.ds"),
                "kit": lambda: mne.io.read_raw_kit(MEG / "kit" / "yokogawa_PQA160C.con"),
                "4d": lambda: mne.io.read_raw_bti(*(MEG / "4d" / name for name in ("c,rfDC", "config", "hs_file"))),
            }[name]()
            .pick("meg" if name != "ctf" else ["meg", "ref_meg"], exclude=())
            .info
        )
    if info["dev_head_t"] is None:
        info["dev_head_t"] = mne.Transform("meg", "head", mne.transforms.translation(0.002, 0.005, 0.045))
    with info._unlock():
        info["sfreq"], info["lowpass"] = float(RATE), 100.0
    return info


def gain(info, places_mm, conductor=None):
    """T or T/m per Am: (n_channels, n_places, 3), with zeros for the references."""
    with mne.use_log_level("error"):
        points = {"rr": np.array(places_mm) / 1000, "nn": np.tile([0.0, 0.0, 1.0], (len(places_mm), 1))}
        conductor = conductor or mne.make_sphere_model(ORIGIN, None)
        source_space = mne.setup_volume_source_space(pos=points)
        forward = mne.make_forward_solution(
            info, None, source_space, conductor, eeg=False, ignore_ref=not info["comps"]
        )
    whole = np.zeros((len(info["chs"]), len(places_mm), 3))
    whole[[info.ch_names.index(name) for name in forward["sol"]["row_names"]]] = forward["sol"]["data"].reshape(
        -1, len(places_mm), 3
    )
    return whole


def random_dipoles(rng, count, depths_mm=(35, 68)):
    outward = rng.normal(size=(4 * count + 20, 3))
    outward = (outward / np.linalg.norm(outward, axis=1, keepdims=True))[outward[:, 2] > -0.1][:count]
    axes = np.cross(outward, rng.normal(size=outward.shape))
    return 1000 * np.array(ORIGIN) + outward * rng.uniform(*depths_mm, (count, 1)), axes / np.linalg.norm(
        axes, axis=1, keepdims=True
    )


def sensor_noise(info, rng, samples):
    """20 fT, or 5 fT/cm."""
    sizes = [5e-13 if kind == "grad" else 2e-14 * (kind == "mag") for kind in info.get_channel_types()]
    return np.array(sizes)[:, None] * rng.normal(size=(len(sizes), samples))


def evoked_of(info, field, rng):
    times_s = np.arange(-50, 100) / RATE
    data = np.outer(field, 1e-7 * spike_and_wave(times_s)) + 0.5 * sensor_noise(info, rng, len(times_s))
    return mne.EvokedArray(data, info, times_s[0], nave=30, verbose="error")


def raw_with_spikes(info, field, times_s, rng, seconds=40):
    """On a background of 60 other dipoles, with one of them in alpha."""
    axis_s, (places, axes) = np.arange(seconds * RATE) / RATE, random_dipoles(rng, 60)
    waves = np.cumsum(rng.normal(size=(60, len(axis_s))), axis=1)
    waves = mne.filter.filter_data(waves, RATE, 2, None, verbose="error")
    waves *= 1e-8 / waves.std()
    waves[0] += 4e-8 * np.sin(2 * np.pi * 10 * axis_s)
    maps = np.einsum("cpx,px->cp", gain(info, places), axes)
    data = maps @ waves + sensor_noise(info, rng, len(axis_s))
    data += np.outer(field, 2.5e-7 * sum(spike_and_wave(axis_s - time_s) for time_s in times_s))
    return mne.io.RawArray(data, info, verbose="error"), maps[:, 0]
