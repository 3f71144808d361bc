"""The Python interface. What `eegreview.__all__` names is public and stays; every other module may change."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.marks.files import to_annotations
from eegreview.marks.found import Detection
from eegreview.marks.mark import Mark, artifact_spans
from eegreview.montage.catalogue import STANDARD, Recipe
from eegreview.montage.montage import CURRENT_DENSITY, NANOAMPERE_METRE
from eegreview.montage.sensors import Sensors
from eegreview.quality.changing import ChangingMontage
from eegreview.quality.checked import CheckedEEG
from eegreview.quality.choices import Choices, apply_check, with_the_files_word
from eegreview.quality.verdicts import Check
from eegreview.recording.channels import MICROVOLT, MICROVOLTS_PER, voltage_unit
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Recording
from eegreview.recording.vendors import raw as raws
from eegreview.review.check_cache import check_of
from eegreview.review.review import Overrides, Review
from eegreview.sources.editing import first_model, starting_model
from eegreview.sources.heads import HeadChoice
from eegreview.sources.solution import Solution
from eegreview.spikes import detect
from eegreview.spikes.average import average_at
from eegreview.spikes.average_files import from_evoked, to_evoked
from eegreview.spikes.cycles import average_cycles
from eegreview.spikes.sca import decompose as sca

_IN_MNE = {MICROVOLT: ("eeg", 1e-6), NANOAMPERE_METRE: ("dipole", 1e-9), CURRENT_DENSITY: ("csd", 1e-2)}


@dataclass(frozen=True, eq=False)
class Matrix:
    traces: list[str]
    units: list[str]
    channels: list[str]  # as the file labels them
    weights: Array  # (n_traces, n_channels), applied to µV
    valid_s: Sequence[tuple[float, float]] = ()  # the stretches that it holds for


class EEG:
    """A recording, from `open` or `from_raw`. Times are seconds from its first sample, and gaps count."""

    def __init__(
        self, recording: Recording, sensors: Sensors, marks: Sequence[Mark], choices: Choices | None = None
    ) -> None:
        self._recording, self._sensors, self._marks, self._choices = recording, sensors, marks, choices or Choices()
        self.duration_s, self.rate_hz, self.gaps = recording.duration_s, recording.rate_hz, list(recording.gaps)

    @cached_property
    def _eeg(self) -> CheckedEEG:
        recording, choices = self._recording, self._choices
        check = with_the_files_word(check_of(recording), recording) if choices.checking else Check()
        return apply_check(recording, self._sensors, check, choices, artifact_spans(self._marks))

    def _recipe(self, name: str) -> Recipe:
        if name not in STANDARD:
            raise InputError(f"{name!r} is not one of the montages {', '.join(STANDARD)}")
        return STANDARD[name]

    def montage(self, name: str, *, at_s: float | None = None) -> Matrix:
        """The matrix in force at a time, or else the one that holds longest."""
        time_s = self._eeg.typical_time_s if at_s is None else at_s
        made, labels = (
            self._recipe(name).build(self._eeg.sensors_at(time_s)),
            [c.label for c in self._recording.channels],
        )
        units = [trace.unit for trace in made.traces]
        return Matrix(made.labels, units, labels, made.matrix.copy(), self._eeg.spans_like(time_s))

    def to_raw(
        self,
        montage: str = "recorded",
        *,
        band: tuple[float | None, float | None] = (None, None),
        start_s: float = 0.0,
        stop_s: float | None = None,
    ) -> Any:
        """A stretch with no gap in it as an `mne.io.RawArray`, in V, Am or V/m², with its marks.

        A trace is NaN while too few good electrodes are left for it.
        """
        changing = ChangingMontage.of(self._eeg, self._recipe(montage).build)
        made, stop_s = changing.layout, self.duration_s if stop_s is None else stop_s
        pieces = Filtered(self._recording, Filters(*band)).between(start_s, stop_s)
        if len(pieces) != 1:
            raise InputError(f"From {start_s:g} to {stop_s:g} s there is {'a gap' if pieces else 'nothing'}")
        types, factors = zip(*(_IN_MNE.get(trace.unit, ("misc", 1.0)) for trace in made.traces), strict=True)
        kinds = {
            channel.name: channel.kind for channel in self._recording.channels if channel.kind in ("ecg", "eog", "emg")
        }
        info = mne.create_info(
            made.labels, self.rate_hz, [kinds.get(n, t) for n, t in zip(made.labels, types, strict=True)]
        )
        data = changing.apply(pieces[0]).data * np.array(factors)[:, None]
        bad = self._eeg.sensors_during([(start_s, stop_s)]).bad
        info["bads"] = [trace.label for trace in made.traces if trace.label in bad and montage == "recorded"]
        with info._unlock():
            info["highpass"], info["lowpass"] = band[0] or 0.0, min(band[1] or np.inf, self.rate_hz / 2)
        raw = mne.io.RawArray(data, info, round(pieces[0].start_s * self.rate_hz), verbose="error")
        marks = [replace(mark, onset_s=mark.onset_s - pieces[0].start_s) for mark in self._marks]
        return raw.set_annotations(to_annotations(marks), emit_warning=False, verbose="error")

    def marks(self) -> Any:
        """The stored marks, as `mne.Annotations`."""
        return to_annotations(self._marks)

    @cached_property
    def _detection(self) -> Detection:
        return detect.detect(self._eeg)

    def runs(self) -> Any:
        """Candidate runs as `mne.Annotations`, each described by its side, pattern and rate."""
        return to_annotations(run.candidate().accepted() for run in self._detection.runs)

    def average_cycles(self, start_s: float, stop_s: float, *, label: str = "rhythm") -> Any:
        """The mean cycle of the rhythm in a span, as an `mne.Evoked`."""
        return to_evoked(average_cycles(self._eeg, (start_s, stop_s), label))

    def detect(self, *, second_tier: bool = False) -> Any:
        """Candidates as `mne.Annotations`, each described by its cluster."""
        clusters = self._detection.clusters + self._detection.second_tier * second_tier
        return to_annotations(Mark(float(time_s), label=c.label) for c in clusters for time_s in c.times_s)

    def average(self, times_s: Sequence[float], *, label: str = "spike", align: bool = True) -> Any:
        """The wideband, average-referenced mean from −0.4 to 0.6 s, as an `mne.Evoked`."""
        return to_evoked(average_at(self._eeg, times_s, label, aligned=align))


def open(
    path: str | os.PathLike[str],
    *,
    bad: Sequence[str] = (),
    unit: str | None = None,
    invert: bool = False,
    keep: Sequence[str] = (),
    check: bool = True,
) -> EEG:
    """A file with its stored marks and corrections, to which the arguments add. Nothing is stored."""
    if unit and not voltage_unit(unit):
        raise InputError(f"{unit!r} is not one of {', '.join(MICROVOLTS_PER)}")
    review = Review.open(
        Path(path), Overrides(_names(bad), voltage_unit(unit or ""), invert, keep=_names(keep), check=check)
    )
    return EEG(review.recording, review.eeg.own_sensors, list(review.marks), review.choices)


def _names(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def from_raw(raw: Any, *, keep: Sequence[str] = (), check: bool = True) -> EEG:
    """An `mne.io.Raw`, which is not copied. Its bad channels and BAD annotations are left out of the analysis."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"from_raw needs an mne.io.Raw, not {type(raw).__name__}")
    recording = raws.from_raw(raw, Path(), unit="V")
    bad = frozenset(channel.name for channel in recording.channels if channel.label in raw.info["bads"])
    spans = [note for note in recording.annotations if note.text.lower().startswith("bad")]
    sensors, marks = (
        Sensors(recording.channels, bad),
        [Mark(n.onset_s, n.duration_s, n.text, "artifact") for n in spans],
    )
    return EEG(recording, sensors, marks, Choices(check, sensors.names_for(_names(keep))))


@dataclass(frozen=True, eq=False)
class Components:
    latencies_s: list[float]  # largest first
    sigmas_s: list[float]
    evokeds: list[Any]  # each component as an `mne.Evoked`
    explained_variance: float


def decompose(evoked: Any, *, baseline_s: tuple[float, float] | None = None) -> Components:
    """Spike density component analysis of an `mne.Evoked`."""
    average = from_evoked(evoked, evoked.comment or "average")
    parts = sca.decompose(average, baseline_s=baseline_s)
    evokeds = [to_evoked(sca.rebuilt(average, parts, [n], f"component {n + 1}")) for n in range(len(parts.components))]
    return Components(
        [c.latency_s for c in parts.components], [c.sigma_s for c in parts.components], evokeds, parts.explained
    )


@dataclass(frozen=True, eq=False)
class Fit:
    positions_mm: Array  # MNI, (n_dipoles, 3)
    regions: list[str]
    dipoles: list[Any]  # each an `mne.Dipole` with its waveform, in the head coordinates of MNE's fsaverage
    residual_variance: float
    warning: str = ""  # why the fit is not to be trusted


def fit(evoked: Any, *, window_s: tuple[float, float] | None = None, dipoles: int | None = None) -> Fit:
    """Dipoles in the template head: by default on the rising flank, and as many as clearly help."""
    average = from_evoked(evoked, evoked.comment or "average")
    solution = Solution(average, first_model(average, starting_model(average, HeadChoice(), window_s), dipoles))
    trans = mne.read_trans(Path(mne.__file__).parent / "data/fsaverage/fsaverage-trans.fif", verbose="error")
    to_head = np.linalg.inv(trans["trans"])
    sources, times_s, made = solution.model.sources, solution.waveforms.times_s, []
    for source, moments in zip(sources, solution.waveforms.data, strict=True):
        place, axis = (
            np.tile(to_head[:3] @ v, (len(times_s), 1)) for v in ([*source.place / 1000, 1], [*source.axes[0], 0])
        )
        goodness = np.full(len(times_s), 100 * (1 - solution.residual_variance))
        made.append(mne.Dipole(times_s, place, moments * 1e-9, axis, goodness, source.name, verbose="error"))
    return Fit(
        np.array([s.place for s in sources]),
        [s.region for s in sources],
        made,
        solution.residual_variance,
        solution.warning,
    )
