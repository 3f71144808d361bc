"""EDF, EDF+ and BDF files as recordings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.recording import edf_annotations as stamps
from eegreview.recording.channels import Channel
from eegreview.recording.edf_header import Header, SignalHeader, read_header
from eegreview.recording.labels import identify
from eegreview.recording.limits import MAX_ANNOTATIONS, MAX_DURATION_S
from eegreview.recording.recording import Annotation, Recording, Segment, unknown_pauses

_LONG_RECORD_BYTES = 1 << 20
_STAMPS_TRIED = 16
_JITTER_S = 0.1  # in a file that calls itself continuous, a smaller step is its computer's clock
_STATUS_READ_WHOLE = 30_000_000  # samples; of a longer one, only each record's first


class EdfSource:
    """Opens the file anew for each read: threads share nothing, and a drive that returns works again."""

    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        self.signals = [signal for signal in header.signals if signal.samples and not signal.is_annotations]
        self._notes = [signal for signal in header.signals if signal.samples and signal.is_annotations]
        self._annotations: tuple[Annotation, ...] | None = None
        self._shifts: list[float] = []
        self.first_onset = 0.0
        self.warnings: list[str] = []

    def _bytes(self, file: BinaryIO, record: int, first_sample: int, samples: int) -> bytes:
        header = self._header
        file.seek(header.size + record * header.record_bytes + first_sample * header.sample_bytes)
        raw = file.read(samples * header.sample_bytes)
        if len(raw) < samples * header.sample_bytes:
            raise InputError(f"{self._path.name} has become shorter since it was opened")
        return raw

    def _integers(self, raw: bytes) -> NDArray[np.signedinteger]:
        if self._header.sample_bytes == 2:
            return np.frombuffer(raw, "<i2")
        # Each sample is read with the byte before it, which the shift drops while keeping the sign.
        return np.asarray(np.ndarray((len(raw) // 3,), "<i4", b"\0" + raw, strides=(3,)) >> 8)

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        signals = [self.signals[pick] for pick in picks]
        size, width = signals[0].samples, self._header.record_bytes // self._header.sample_bytes
        records = range(first // size, -(-stop // size))
        data = np.empty((len(signals), stop - first))
        with self._path.open("rb") as file:
            if self._header.record_bytes > _LONG_RECORD_BYTES:
                for row, signal in zip(data, signals, strict=True):
                    row[:] = self._integers(b"".join(self._part(file, signal, r, first, stop) for r in records))
            else:
                table = self._integers(self._bytes(file, records[0], 0, len(records) * width)).reshape(-1, width)
                skip = first - records[0] * size
                for row, signal in zip(data, signals, strict=True):
                    row[:] = table[:, signal.position : signal.position + size].ravel()[skip : skip + len(row)]
        data *= np.array([[signal.gain] for signal in signals])
        data += np.array([[signal.offset] for signal in signals])
        return data

    def _part(self, file: BinaryIO, signal: SignalHeader, record: int, first: int, stop: int) -> bytes:
        """Just the wanted samples of one record, for files that are a single record as long as the study."""
        low, high = max(0, first - record * signal.samples), min(signal.samples, stop - record * signal.samples)
        return self._bytes(file, record, signal.position + low, high - low)

    def _stamp(self, file: BinaryIO, record: int) -> float | None:
        return stamps.record_onset(self._bytes(file, record, self._notes[0].position, min(self._notes[0].samples, 32)))

    def _delay(self, file: BinaryIO, record: int) -> float:
        """How much later a record starts than it would without gaps; unstamped, it follows the one before."""
        for stamped in range(record, max(-1, record - 1000), -1):
            if (onset := self._stamp(file, stamped)) is not None:
                return onset - self.first_onset - stamped * self._header.record_s
        return 0.0

    def _breaks(self, file: BinaryIO, rounding_s: float) -> tuple[dict[int, float], list[float]]:
        records = self._header.records
        try:
            return stamps.find_breaks(lambda record: self._delay(file, record), records, rounding_s), []
        except stamps.ClockWentBack:
            return stamps.breaks_despite_clock([self._delay(file, record) for record in range(records)], rounding_s)

    def _stamped_breaks(self, file: BinaryIO) -> dict[int, float]:
        header = self._header
        self.first_onset = self._delay(file, 0)
        some = {*range(min(header.records, _STAMPS_TRIED)), header.records // 2, header.records - 1}
        onsets = [onset for record in some if (onset := self._stamp(file, record)) is not None]
        rounding_s = stamps.rounding_of(onsets, header.record_s)
        if len(onsets) > 1 and len(set(onsets)) == 1 and header.records * header.record_s > rounding_s:
            self.warnings.append("All its records have the same time stamp, so they are taken to follow without a gap.")
            return {0: 0.0}
        if header.variant.endswith("+C"):
            rounding_s = max(rounding_s, min(_JITTER_S, header.record_s / 2))
        breaks, self._shifts = self._breaks(file, rounding_s)
        if self._shifts:
            self.warnings.append(
                "Some records are stamped earlier than those before them. They are shown in the order "
                "stored, so clock times after that point may be wrong."
            )
        return breaks

    def _epochs(self, status: int) -> tuple[Segment, ...]:
        """BioSemi raises a bit of its status channel when recording is resumed, and does not say after how long."""
        signal, header = self.signals[status], self._header
        with self._path.open("rb", buffering=0) as file:
            samples = signal.samples if header.records * signal.samples < _STATUS_READ_WHOLE else 1
            raw = b"".join(self._bytes(file, record, signal.position, samples) for record in range(header.records))
        is_new = (np.frombuffer(raw, np.uint8)[2::3] & 1).astype(np.int8)
        starts_s = ((1 + np.flatnonzero(np.diff(is_new) > 0)) * header.record_s / samples).round(9).tolist()
        if len(starts_s) > header.records / 2:  # the bit carries something else
            starts_s = []
        self.warnings += [unknown_pauses(len(starts_s))] * bool(starts_s)
        edges_s = [0.0, *starts_s, round(header.records * header.record_s, 9)]
        return tuple(Segment(start_s, round(stop_s - start_s, 9), start_s) for start_s, stop_s in pairwise(edges_s))

    def find_segments(self) -> tuple[Segment, ...]:
        header, labels, breaks = self._header, [signal.label.lower() for signal in self.signals], {0: 0.0}
        if self._notes and self.signals:
            with self._path.open("rb", buffering=0) as file:
                breaks = self._stamped_breaks(file)
        elif header.sample_bytes == 3 and header.variant in ("24BIT", "") and "status" in labels:
            status = labels.index("status")
            if header.variant or self.signals[status].gain == 1:
                return self._epochs(status)
        return stamps.segments_from(breaks, header.records, header.record_s) if self.signals else ()

    def segments_by_exact_stamps(self) -> tuple[Segment, ...]:
        with self._path.open("rb", buffering=0) as file:
            breaks = self._breaks(file, stamps.ROUNDING_S)[0] if self._notes else {0: 0.0}
        return stamps.segments_from(breaks, self._header.records, self._header.record_s)

    def annotations(self) -> tuple[Annotation, ...]:
        if self._annotations is None:
            found: list[Annotation] = []
            with self._path.open("rb", buffering=0) as file:
                for record in range(self._header.records if self._notes else 0):
                    found += self._record_annotations(file, record)
                    if len(found) > MAX_ANNOTATIONS:
                        raise InputError(f"{self._path.name} has over {MAX_ANNOTATIONS:,} annotations, the limit")
            self._annotations = tuple(sorted(found, key=lambda annotation: annotation.onset_s))
        return self._annotations

    def _record_annotations(self, file: BinaryIO, record: int) -> list[Annotation]:
        shift = (self._shifts[record] if self._shifts else 0.0) - self.first_onset
        start = self.first_onset + record * self._header.record_s
        return [
            replace(annotation, onset_s=round(annotation.onset_s + shift, 9))
            for signal in self._notes
            for annotation in stamps.parse_annotations(
                self._bytes(file, record, signal.position, signal.samples), start
            )
        ]


def _details(header: Header) -> tuple[tuple[str, str], ...]:
    first, *words = header.about.split() or [""]
    titles = "Date in the header", "Recording number", "Technologist", "Equipment"
    stated = zip(titles, (word.replace("_", " ") for word in words), strict=False) if first == "Startdate" else ()
    found = [("Variant", header.variant), *(stated or [("Recording", header.about)])]
    return tuple((title, text) for title, text in found if text not in ("", "X"))


_identified = lru_cache(maxsize=8)(identify)  # a study's files have the same labels, if not the same ranges


@lru_cache(maxsize=8)
def _channels(signals: tuple[SignalHeader, ...], record_s: float) -> tuple[tuple[Channel, ...], list[str]]:
    channels, assumptions = _identified(
        tuple(signal.label for signal in signals),
        tuple(signal.unit for signal in signals),
        tuple(float(f"{signal.samples / record_s:.14g}") for signal in signals),
    )
    own = zip(channels, signals, strict=True)
    return tuple(replace(c, step=signal.gain, hardware=signal.prefilter) for c, signal in own), assumptions


def read_edf(path: Path) -> Recording:
    header = read_header(path)
    source = EdfSource(path, header)
    segments = source.find_segments()
    if abs(source.first_onset) > MAX_DURATION_S or (segments and segments[-1].stop_s > MAX_DURATION_S):
        raise InputError("its records span more than a year, which is the limit")
    channels, assumptions = _channels(tuple(source.signals), header.record_s)
    started = header.started and header.started + timedelta(seconds=source.first_onset)
    warnings = (*header.warnings, *source.warnings, *assumptions)
    recording = Recording(path, source, channels, segments, started, warnings, header.patient, details=_details(header))
    return replace(recording, former_segments=source.segments_by_exact_stamps if segments else None)
