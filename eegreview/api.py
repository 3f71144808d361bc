"""The Python interface. What `eegreview.__all__` names is public and stays; every other module may change."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegreview.common.arrays import Array, unit_length
from eegreview.common.errors import InputError
from eegreview.marks.files import to_annotations
from eegreview.marks.found import Detection
from eegreview.marks.mark import Mark
from eegreview.marks.spans import without
from eegreview.montage.montage import CURRENT_DENSITY, NANOAMPERE_METRE, Montage
from eegreview.montage.sensors import Modality, Sensors
from eegreview.quality.changing import ChangingMontage
from eegreview.quality.checked import CheckedEEG
from eegreview.recording.channels import FEMTOTESLA, FEMTOTESLA_PER_CM, MICROVOLT, MICROVOLTS_PER, voltage_unit
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import Filters
from eegreview.recording.vendors import raw as raws
from eegreview.review.document import Document
from eegreview.review.overrides import Overrides
from eegreview.review.review import Review
from eegreview.review.store import NoStore
from eegreview.rhythms.coherence import coherency
from eegreview.sources.first_model import first_model, starting_model
from eegreview.sources.head_choice import HeadChoice
from eegreview.sources.heads import choice_of
from eegreview.sources.model import SourceModel
from eegreview.sources.solution import Solution
from eegreview.sources.summary import region_of, source_record
from eegreview.spikes import detect
from eegreview.spikes.average import average_at
from eegreview.spikes.average_files import from_evoked, to_evoked
from eegreview.spikes.cycles import average_cycles
from eegreview.spikes.focality import scalp_and_source
from eegreview.spikes.sca import decompose as sca
from eegreview.spikes.search import search
from eegreview.workspace.catalogue import model_recipe
from eegreview.workspace.montages import Montages
from eegreview.workspace.signal_states import check_result

_IN_MNE = {MICROVOLT: ("eeg", 1e-6), NANOAMPERE_METRE: ("dipole", 1e-9), CURRENT_DENSITY: ("csd", 1e-2)}
_IN_MNE |= {FEMTOTESLA: ("mag", 1e-15), FEMTOTESLA_PER_CM: ("grad", 1e-13)}


@dataclass(frozen=True, eq=False)
class Matrix:
    traces: list[str]
    units: list[str]
    channels: list[str]  # as the file labels them
    weights: Array  # (n_traces, n_channels), applied to µV
    valid_s: Sequence[tuple[float, float]] = ()  # the stretches that it holds for


@dataclass(frozen=True, eq=False)
class Fit:
    positions_mm: Array  # MNI, (n_dipoles, 3)
    regions: list[str]
    dipoles: list[Any]  # each an `mne.Dipole` with its waveform, in the head coordinates of MNE's fsaverage
    residual_variance: float
    warning: str = ""  # why the fit is not to be trusted
    _model: SourceModel | None = field(default=None, repr=False)
    sources: Sequence[dict[str, Any]] = ()  # as `eegreview fit --json` gives them: radius, lobe, delay, other frames


class EEG:
    """A recording, from `open` or `from_raw`. Times are seconds from its first sample, and gaps count."""

    def __init__(self, review: Review) -> None:
        self._review, self._recording, self._marks = review, review.recording, list(review.marks)
        self.duration_s, self.rate_hz = review.recording.duration_s, review.recording.rate_hz
        self.gaps = list(review.recording.gaps)

    @cached_property
    def _eeg(self) -> CheckedEEG:
        self._review.check_now()
        return self._review.eeg

    @cached_property
    def _montages(self) -> Montages:
        self._review.check_now()
        return Montages(self._review)

    def _builder(self, montage: str | os.PathLike[str] | Fit, probes: bool) -> Callable[[Sensors], Montage]:
        if isinstance(montage, Fit) and montage._model:
            return model_recipe("Model", montage._model, probes=probes).build
        if isinstance(montage, Fit) or probes:
            raise InputError("Only the result of eegreview.fit is a model here; add +probes to the name of a file")
        return partial(self._montages.build, self._montages.resolve(os.fspath(montage)))

    def montages(self) -> list[str]:
        """The names of those that this recording allows."""
        return [name for name in self._montages.recipes if not self._montages.obstacle(name)]

    def montage(self, name: str | os.PathLike[str] | Fit, *, at_s: float | None = None, probes: bool = False) -> Matrix:
        """The matrix in force at a time, or else the one that holds longest."""
        time_s = self._eeg.typical_time_s if at_s is None else at_s
        made = self._builder(name, probes)(self._eeg.sensors_at(time_s))
        units, labels = [trace.unit for trace in made.traces], [c.label for c in self._recording.channels]
        return Matrix(made.labels, units, labels, made.matrix.copy(), self._eeg.spans_like(time_s))

    def check(self) -> dict[str, Any]:
        """What the check of the signal finds, as `eegreview check --json` gives it."""
        self._review.check_now()
        return check_result(self._review)

    def search(
        self,
        times_s: Sequence[float],
        *,
        label: str = "spike",
        threshold: float | None = None,
        modality: Modality | None = None,
    ) -> Any:
        """Spikes like those at the times, which are among them, as `mne.Annotations`."""
        found = search(self._eeg.of(modality), list(times_s))
        found = found.above(found.threshold if threshold is None else threshold)
        return to_annotations(Mark(time_s, label=label) for time_s in found.times_s.tolist())

    def to_raw(
        self,
        montage: str | os.PathLike[str] | Fit = "recorded",
        *,
        band: tuple[float | None, float | None] = (None, None),
        start_s: float = 0.0,
        stop_s: float | None = None,
        probes: bool = False,
    ) -> Any:
        """A stretch with no gap in it as an `mne.io.RawArray`, in V, Am or V/m², with its marks.

        A trace is NaN while too few good electrodes are left for it.
        """
        changing = ChangingMontage.of(self._eeg, self._builder(montage, probes))
        made, stop_s = changing.layout, self.duration_s if stop_s is None else stop_s
        pieces = Filtered(self._recording, Filters(*band)).between(start_s, stop_s)
        if len(pieces) != 1:
            raise InputError(f"From {start_s:g} to {stop_s:g} s there is {'a gap or a break' if pieces else 'nothing'}")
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

    def coherence(
        self,
        montage: str | os.PathLike[str] | Fit,
        band: tuple[float, float],
        *,
        start_s: float = 0.0,
        stop_s: float | None = None,
    ) -> dict[str, Any]:
        """The `traces`, and the `magnitude` and `imaginary` part of their coherency, outside any artifact."""
        if isinstance(montage, Fit):
            recipe = model_recipe("Model", montage._model or SourceModel())
        else:
            name = self._montages.resolve(os.fspath(montage))
            recipe = self._montages.recipes[name]
        eeg = self._eeg.of(recipe.modality)
        spans = without([(start_s, self.duration_s if stop_s is None else stop_s)], eeg.spoilt_spans)
        made = (recipe.isolated or recipe.build)(eeg.sensors_during(spans)).brain_traces()
        found = coherency(eeg.cleaned, spans, made.matrix, top_hz=band[1]).in_band(band)
        chance = {"magnitude": found.magnitude_chance, "imaginary": found.imaginary_chance}
        return {"traces": made.labels, "magnitude": found.magnitude, "imaginary": found.imaginary, "chance": chance}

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
        return to_evoked(average_cycles(self._eeg.of(), (start_s, stop_s), label))

    def detect(self, *, second_tier: bool = False) -> Any:
        """Candidates as `mne.Annotations`, each described by its cluster."""
        clusters = self._detection.clusters + self._detection.second_tier * second_tier
        return to_annotations(Mark(float(time_s), label=c.label) for c in clusters for time_s in c.times_s)

    def average(
        self, times_s: Sequence[float], *, label: str = "spike", align: bool = True, modality: Modality | None = None
    ) -> Any:
        """The wideband, average-referenced mean from −0.4 to 0.6 s, as an `mne.Evoked`."""
        return to_evoked(average_at(self._eeg.of(modality), times_s, label, aligned=align))


def open(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    bad: Sequence[str] = (),
    unit: str | None = None,
    invert: bool = False,
    keep: Sequence[str] = (),
    check: bool = True,
) -> EEG:
    """A file, or a folder or several files as a study, with the stored marks and corrections. Nothing is stored."""
    if unit and not voltage_unit(unit):
        raise InputError(f"{unit!r} is not one of {', '.join(MICROVOLTS_PER)}")
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(one) for one in path]
    review = Review.open(
        paths, Overrides(_names(bad), voltage_unit(unit or ""), invert, keep=_names(keep), check=check)
    )
    return EEG(review)


def _names(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def from_raw(raw: Any, *, keep: Sequence[str] = (), check: bool = True) -> EEG:
    """An `mne.io.Raw`, which is not copied. Its bad channels and BAD annotations are left out of the analysis."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"from_raw needs an mne.io.Raw, not {type(raw).__name__}")
    recording = raws.from_raw(raw, Path(), unit="V")
    bad = {channel.name: True for channel in recording.channels if channel.label in raw.info["bads"]}
    spans = [note for note in recording.annotations if note.text.lower().startswith("bad")]
    marks = [Mark(note.onset_s, note.duration_s, note.text, "artifact") for note in spans]
    document = Document(marks={mark.id: mark for mark in marks}, bad=bad)
    return EEG(Review(recording, Overrides(keep=_names(keep), check=check), NoStore(document)))


@dataclass(frozen=True, eq=False)
class Components:
    latencies_s: list[float]  # largest first
    sigmas_s: list[float]
    evokeds: list[Any]  # each component as an `mne.Evoked`
    explained_variance: float


def decompose(
    evoked: Any, *, baseline_s: tuple[float, float] | None = None, modality: Modality | None = None
) -> Components:
    """Spike density component analysis of an `mne.Evoked`."""
    average = from_evoked(evoked, evoked.comment or "average", modality)
    parts = sca.decompose(average, baseline_s=baseline_s)
    evokeds = [to_evoked(sca.rebuilt(average, parts, [n], f"component {n + 1}")) for n in range(len(parts.components))]
    return Components(
        [c.latency_s for c in parts.components], [c.sigma_s for c in parts.components], evokeds, parts.explained
    )


def focality(evoked: Any) -> dict[str, list[float]]:
    """F(1), F(2)… of an `mne.Evoked`, for the `scalp` and for `source` space 25."""
    return scalp_and_source(from_evoked(evoked, evoked.comment or "average"))


def fit(
    evoked: Any,
    *,
    window_s: tuple[float, float] | None = None,
    dipoles: int | None = None,
    head: str | os.PathLike[str] | None = None,
    modality: Modality | None = None,
) -> Fit:
    """By default as many dipoles as the spikes show, in the template. `head` is "sphere" or a file."""
    average = from_evoked(evoked, evoked.comment or "average", modality)
    choice = HeadChoice("sphere") if head == "sphere" else choice_of(Path(head)) if head else HeadChoice()
    solution = Solution(average, first_model(average, starting_model(average, choice, window_s), dipoles))
    trans = mne.read_trans(Path(mne.__file__).parent / "data/fsaverage/fsaverage-trans.fif", verbose="error")
    to_head = np.linalg.inv(trans["trans"])
    if average.sensors.modality == "meg" and (own := solution.head.to_head_frame):
        to_head = replace(own, shift=own.shift / 1000).as_4x4
    sources, times_s, made = solution.model.sources, solution.waveforms.times_s, []
    for source, moments in zip(sources, solution.unfiltered_waveforms.data, strict=True):
        place, axis = (
            np.tile(to_head[:3] @ v, (len(times_s), 1)) for v in ([*source.place / 1000, 1], [*source.axes[0], 0])
        )
        goodness = np.full(len(times_s), 100 * (1 - solution.residual_variance))
        made.append(
            mne.Dipole(times_s, place, moments * 1e-9, unit_length(axis), goodness, source.name, verbose="error")
        )
    return Fit(
        np.array([s.place for s in sources]),
        [region_of(solution, s) for s in sources],
        made,
        solution.residual_variance,
        solution.warning,
        solution.model,
        [source_record(solution, s) for s in sources],
    )
