"""Prints the figures for source fits and artifact correction in docs/validation.md."""

import time
from dataclasses import replace

import mne
import numpy as np
from planted import DATA, checked, given_cases, new_case, patch, with_blinks, with_spikes

from eegreview.common.arrays import Array, centred
from eegreview.head.sphere import RADII_MM
from eegreview.head.template import anatomy, sphere_to_mni
from eegreview.montage.artifacts import correction_for
from eegreview.montage.sensors import Sensors
from eegreview.montage.source25 import source25
from eegreview.recording.placing import placed, placements_from_file
from eegreview.simulate.propagation import propagating_spike
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import _head, head_for
from eegreview.sources.images import IMAGES, image
from eegreview.sources.model import SourceModel
from eegreview.sources.montages import model_montage, probe_montage
from eegreview.sources.solution import Solution, in_window
from eegreview.sources.stdm import fit_propagation
from eegreview.sources.summary import region_of
from eegreview.sources.windows import rising_flank
from eegreview.spikes.artifacts import artifact_patterns, spike_patterns
from eegreview.spikes.average import Average, average_at, onset_preserving
from eegreview.spikes.average_files import read_averages, to_evoked

HEADS = (HeadChoice(), HeadChoice("sphere", 0.0125), HeadChoice("sphere", 0.0042))


def single_foci(cases: list) -> list[tuple[str, Average, Array]]:
    return [
        (
            f"{case.name}, {focus.label}",
            average_at(case.eeg, focus.marks_s.tolist(), ""),
            focus.positions_mm[0],
        )
        for case in cases
        for focus in case.foci
        if len(focus.positions_mm) == 1
    ]


def localisation(title: str, foci: list[tuple[str, Average, Array]]) -> None:
    def report(name: str, errors: list[float]) -> None:
        print(f"{title}, {name}: median {np.median(errors):.1f} mm, largest {max(errors):.1f}")

    for head in HEADS:
        models = [first_model(average, starting_model(average, head), 1) for _, average, _ in foci]
        report(
            str(head), [np.linalg.norm(m.sources[0].place - focus[2]) for m, focus in zip(models, foci, strict=True)]
        )
    counts = [len(first_model(average, starting_model(average, HEADS[0])).sources) for _, average, _ in foci]
    print(f"{title}: the first model has one source in {counts.count(1)} of {len(counts)}")
    for method in IMAGES:
        images = [
            image(method, head_for(HEADS[0], a.sensors), in_window(onset_preserving(a.scalp), rising_flank(a)).data)
            for _, a, _ in foci
        ]
        report(method, [np.linalg.norm(anatomy().cortex[i.argmax()] - f[2]) for i, f in zip(images, foci, strict=True)])


def propagation() -> None:
    case = next(case for case in given_cases() if case.name == "propagating_25")
    average, truth = (
        average_at(case.eeg, case.foci[0].marks_s.tolist(), ""),
        case.foci[0].positions_mm,
    )
    print(
        "\nErrors for the deep onset, right and left; delay of left after right (6 ms), of onset before right (16 ms)"
    )
    for window_s in ((-0.03, 0.0), (-0.03, 0.02), (-0.04, 0.06)):
        for count, regional, stdm in ((None, 0, 0), (2, 0, 0), (3, 0, 0), (2, 1, 0), (2, 0, 1), (3, 0, 1)):
            solution = Solution(
                average,
                first_model(average, starting_model(average, HEADS[0], window_s), count, regional=bool(regional)),
            )
            model, peaks_s = solution.model, [solution.peak(source)[0] for source in solution.model.sources]
            if stdm:
                result = fit_propagation(solution)
                model, peaks_s = result.model, list(result.peaks_s.values())
            distances = np.linalg.norm(truth[:, None] - [source.place for source in model.sources], axis=2)
            onset, right, left = 1000 * np.array(peaks_s)[distances.argmin(axis=1)]
            kind = "stdm" if stdm else "regional" if regional else "dipoles"
            print(
                window_s,
                len(model.sources),
                kind,
                distances.min(axis=1).round(),
                f"{left - right:.1f} {right - onset:.1f}",
            )


def simulation() -> None:
    average, model, truth = propagating_spike()
    alone, probed = (
        average.signals.through(make("", model, average.sensors).matrix).data for make in (model_montage, probe_montage)
    )
    standard = source25(average.sensors).matrix @ average.signals.data
    print(
        f"Simulation: waveforms differ from the truth by {np.abs(alone - truth.data).max():.1g} nAm; probes "
        f"reach {np.abs(probed[3:]).max() / np.abs(standard).max():.1%} of what they show without the model"
    )


def sep() -> None:
    (average,) = read_averages(DATA / "evoked" / "spharapy_sep-ave.fif")
    channels = average.sensors.channels
    directions = placements_from_file(channels, DATA / "evoked" / "spharapy_eeg_256_channels_vert.csv", "ALS")
    average = replace(average, sensors=Sensors(placed(channels, directions)))
    for count in (None, 1):
        solution = Solution(average, first_model(average, starting_model(average, HEADS[0], (0.018, 0.022)), count))
        found = [
            f"{region_of(solution, s)} {s.place.round()} at {1000 * solution.peak(s)[0]:.1f} ms"
            for s in solution.model.sources
        ]
        print(f"SEP, 18 to 22 ms: {found}, residual {solution.residual_variance:.1%}")


def correction() -> None:
    """Five blinks are marked. Frontal spikes of 80 µV come between the blinks, and one at the same time as a blink."""
    for number in (1, 3):
        (blinking, blinks_s, eyes), rng, rows = with_blinks(new_case(number)), np.random.default_rng(0), []
        sensors, spikes_s = Sensors(blinking.channels), np.r_[blinks_s[:9] + 3, blinks_s[9]]
        patches = (patch(rng, sensors.scalp) for _ in range(100))
        for scalp in [scalp for scalp, place in patches if place[1] > 10 and place[2] > 0]:
            recording = with_spikes(blinking, 80 * scalp, spikes_s)
            patterns = artifact_patterns(checked(recording), blinks_s[:5].tolist())
            blind, sparing = (
                replace(sensors, correction=correction_for(sensors, patterns, spared)).scalp_correction
                for spared in ([], spike_patterns(checked(recording), spikes_s.tolist()))
            )
            removed = 1 - np.abs(sparing @ eyes).max() / centred(eyes).max()
            rows.append([removed, *(np.abs(cleaning @ scalp - scalp).max() for cleaning in (sparing, blind))])
        removed, sparing, blind = np.array(rows).T
        print(f"{len(eyes)} electrodes, {len(rows)} foci: removed {np.median(removed):.1%} (least {removed.min():.1%})")
        for name, changes in (("marked", sparing), ("not marked", blind)):
            print(f"  spike {name}: median change {np.median(changes):.1%}, under 10% in {(changes < 0.1).sum()}")


def against_mne(foci: list[tuple[str, Average, Array]]) -> None:
    shells = {"relative_radii": np.array(RADII_MM) / 85, "sigmas": (0.33, 1.0, 0.0042, 0.33)}
    first_model(foci[0][1], SourceModel(head=HEADS[2]), 1)  # neither side is timed for its imports
    for name, average, _ in foci:
        evoked = to_evoked(average).crop(0, 0)
        sphere, covariance = mne.make_sphere_model((0, 0, 0), 0.085, **shells), mne.make_ad_hoc_cov(evoked.info)
        moment = replace(
            average, signals=average.signals.between(0, 0), noise=None, singles={}
        )  # unweighted, as MNE's is here
        start = time.perf_counter()
        theirs = 1000 * mne.fit_dipole(evoked, covariance, sphere, min_dist=1)[0].pos[0]
        middle = time.perf_counter()
        _head.cache_clear()
        (source,) = first_model(moment, SourceModel(head=HEADS[2], window_s=(0, 0)), 1).sources
        ratio = (middle - start) / (time.perf_counter() - middle)
        distance = np.linalg.norm(sphere_to_mni().undo(source.place) - theirs)
        print(f"{name}: {distance:.2f} mm from MNE, {ratio:.0f} times faster than its {middle - start:.2f} s")


def main() -> None:
    mne.set_log_level("error")
    given = single_foci(list(given_cases()))
    localisation("Planted", given)
    localisation("New", single_foci([new_case(number) for number in range(200, 230)]))
    propagation()
    simulation()
    sep()
    correction()
    against_mne(given)


if __name__ == "__main__":
    main()
