"""Recordings made for a test."""

import csv
from pathlib import Path

import edfio
import numpy as np

from eegreview.montage.sensors import Sensors
from eegreview.recording.labels import identify

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
SAMPLES = Path(__file__).parent / "samples"
TEN_TWENTY = "Fp1 Fp2 F3 Fz F4 C3 Cz C4 F7 T7 P7 F8 T8 P8 P3 Pz P4 O1 O2".split()
IFCN = TEN_TWENTY + "F9 T9 P9 F10 T10 P10".split()


def sensors_for(labels, bad=()):
    return Sensors(identify(labels, ["uV"] * len(labels), [256.0] * len(labels))[0], frozenset(bad))


def write_edf(path, data, labels, rate=256, *, rates=None, notes=(), limit=1000):
    signals = [
        edfio.EdfSignal(row, own_rate, label=label, physical_dimension="uV", physical_range=(-limit, limit))
        for row, label, own_rate in zip(data, labels, rates or [rate] * len(labels), strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def raw_edf(path, data, labels, onsets, *, rate=64, notes=None, unit=b"uV", record_s=1, variant="EDF+C"):
    """An EDF+ of records of `rate` samples with these onsets, byte by byte. One digit is 0.1 µV."""
    count = len(labels) + 1
    fixed = [("0", 8), ("X", 80), ("Startdate X", 80), ("02.03.21", 8), ("10.00.00", 8), (256 * (count + 1), 8)]
    fixed += [(variant, 44), (len(onsets), 8), (record_s, 8), (count, 4)]
    columns = [([*labels, "EDF Annotations"], 16), ([""] * count, 80), ([unit] * count, 8)]
    columns += [([value] * count, 8) for value in (-3276.8, 3276.7, -32768, 32767)]
    columns += [([""] * count, 80), ([rate] * len(labels) + [60], 8), ([""] * count, 32)]
    fields = fixed + [(value, width) for values, width in columns for value in values]
    raw = b"".join((v if isinstance(v, bytes) else str(v).encode()).ljust(width) for v, width in fields)
    for record, onset in enumerate(onsets):
        raw += np.round(10 * data[:, record * rate : (record + 1) * rate]).astype("<i2").tobytes()
        raw += (f"+{onset}\x14\x14\0".encode() + (notes or {}).get(record, b"")).ljust(120, b"\0")
    path.write_bytes(raw)
    return path


def noise(rows, seconds, rate=256, seed=0, size=10):
    return np.random.default_rng(seed).normal(0, size, (rows, round(seconds * rate)))


def read_csv(path, text_columns=0):
    """The header, the first column as text where asked, and the numbers."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return header, [row[0] for row in rows], np.array([row[text_columns:] for row in rows], dtype=float)


def write_events(path, times_s, label="spike"):
    path.write_text("onset\tduration\ttrial_type\n" + "".join(f"{time_s}\t0\t{label}\n" for time_s in times_s))
    return path
