"""Prints the figures for rhythms and resolution in docs/validation.md."""

import time

import numpy as np
from planted import checked, healthy

from eegreview.head.electrodes import directions, standard_81
from eegreview.montage.sensors import Sensors
from eegreview.rhythms.analysis import Rhythms, find_rhythms
from eegreview.rhythms.components import sensor_complexity, shares
from eegreview.rhythms.cross_spectra import cross_spectra
from eegreview.rhythms.patterns import in_microvolts, scalp_weights
from eegreview.rhythms.peaks import ALPHA
from eegreview.rhythms.waveform import harmonic_by_length, large_cycles
from eegreview.simulate.rhythms import MU_HZ, alpha_patterns, summed_mu
from eegreview.sources.estimators import ESTIMATORS
from eegreview.sources.metrics import metrics
from eegreview.workspace.catalogue import CATALOGUE
from eegreview.workspace.resolution_setup import Setup, standard_sensors


def alpha_mixing() -> None:
    names = standard_81()
    frontal, central = ([names.index(name) for name in group.split()] for group in ("Fp1 Fp2 F3 Fz F4", "C3 C4"))
    for eyes_closed in (False, True):
        kinds, patterns = alpha_patterns(directions(names), eyes_closed=eyes_closed)
        of = {kind: shares(patterns)[np.array(kinds) == kind].sum(axis=0) for kind in set(kinds)}
        both = (of["occipital"] + of["somatosensory"])[frontal]
        print(
            f"Eyes {'closed' if eyes_closed else 'open'}: occipital and central sources give frontal electrodes "
            f"{both.min():.0%} to {both.max():.0%}; somatosensory ones give C3 and C4 "
            f"{of['somatosensory'][central].mean():.0%}; mean complexity {sensor_complexity(patterns).mean():.2f}"
        )


def summed_waves() -> None:
    print("\nSpread, ms | alpha amplitude (formula) | beta (formula) | |dCT| | envelope r, mean | negative")
    rng, one = np.random.default_rng(0), np.ones(1)
    for spread_s in (0, 0.005, 0.01, 0.015, 0.02, 0.03):
        sums = [summed_mu(rng, 40, spread_s, 2, modulated=False) for _ in range(300)]
        alpha, beta = np.mean([np.abs(np.fft.rfft(s.data[0]))[[20, 40]] / (250, 62.5) for s in sums], axis=0)
        size = np.mean([abs(large_cycles([s], one).delta_ct) for s in sums])
        modulated = [summed_mu(rng, 20, spread_s, 10, modulated=True) for _ in range(300)]
        r = next(h.correlations for h in harmonic_by_length(modulated, one, MU_HZ) if h.length_s == 5)
        theory = [np.exp(-2 * (np.pi * spread_s * hz) ** 2) for hz in (MU_HZ, 2 * MU_HZ)]
        print(f"| {1000 * spread_s:g} | {alpha:.2f} ({theory[0]:.2f}) | {beta:.2f} ({theory[1]:.2f}) | {size:.3f} |",
              f"{r.mean():.2f} | {(r < 0).mean():.0%} |")  # fmt: skip


def ranking() -> None:
    recording, names = healthy()[2], ["peak_error_mm", "spatial_deviation_mm"]
    print("\n64 electrodes: PSF peak error and deviation, CTF peak error and deviation, mm")
    for method in ESTIMATORS:
        resolution = Setup(method, Sensors(recording.channels), checked(recording)).resolution()
        values = [v.mean() for function in ("psf", "ctf") for v in metrics(resolution, function, names).values()]
        print(f"| {method} |", " | ".join(f"{value:.1f}" for value in values), "|")
    for electrodes in ("The 19 of 10-20", "25, with the inferior chain"):
        for name in ("average", "laplacian", "source25"):
            found = metrics(Setup(CATALOGUE[name], standard_sensors(electrodes), None).resolution(), "ctf", names)
            print(f"{electrodes}, {name}: cross-talk", {key: round(float(v.mean())) for key, v in found.items()})


def real_alpha() -> None:
    for recording in healthy():
        sensors, spans = Sensors(recording.channels), [(0, recording.duration_s)]
        spectra = cross_spectra(recording, spans)
        found = find_rhythms(recording, sensors, spans, spectra, ALPHA)
        print(recording.path.name, (found.peak, found.table()[1:4]) if isinstance(found, Rhythms) else "no peak")
        start = time.perf_counter()
        in_microvolts(spectra.covariance(ALPHA), sensors.referenced[0], sensors)
        scalp_weights(sensors.referenced[0], sensors)
        print(f"  a pattern takes {1000 * (time.perf_counter() - start):.1f} ms")


if __name__ == "__main__":
    alpha_mixing()
    summed_waves()
    ranking()
    real_alpha()
