"""Micromed TRC. neo reads the header; its memory map would crash the program when a network drive goes."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import MicromedRawIO

from eegreview.common.tables import decode
from eegreview.recording.labels import electrode_in, identify
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.blocks import Block, Interleaved, assemble


def _notes(reader: Any, rate_hz: float) -> list[Annotation]:
    notes, before = [], round(reader.segment_t_start(0, 0) * rate_hz)  # neo adds that to the stored sample's number
    for segment in range(reader.segment_count(0)):
        for channel in range(reader.event_channels_count()):
            stamps, lengths, texts = reader.get_event_timestamps(0, segment, channel)
            lengths = np.zeros(len(stamps)) if lengths is None else lengths
            notes += [
                Annotation((int(stamp) - before) / rate_hz, float(length) / rate_hz, str(text).split("\0")[0].strip())
                for stamp, length, text in zip(stamps, lengths, texts, strict=True)
            ]
    return notes


def read(path: Path) -> Recording:
    reader = MicromedRawIO(str(path))
    reader.parse_header()
    signals, details = reader.header["signal_channels"], reader.raw_annotations["blocks"][0]
    grounds = details["segments"][0]["signals"][0]["__array_annotations__"]["ground"]
    labels = [
        f"{name}-{ground}" if electrode_in(ground) else str(name)
        for name, ground in zip(signals["name"], grounds, strict=True)
    ]
    rate_hz, units = (
        float(signals["sampling_rate"][0]),
        ["V" if unit == "1" else str(unit) for unit in signals["units"]],
    )
    channels, assumed = identify(labels, units, [rate_hz] * len(labels))
    blocks, first = [], 0
    for segment in range(reader.segment_count(0)):
        blocks.append(Block(first, int(reader.get_signal_size(0, segment, 0)), reader.segment_t_start(0, segment)))
        first += blocks[-1].count
    layout = reader.get_analogsignal_buffer_description(0, 0, "0")
    samples = Interleaved(path, "<" + layout["dtype"], signals["gain"], signals["offset"], int(layout["file_offset"]))
    recording = assemble(path, samples, channels, blocks, _notes(reader, rate_hz))
    return replace(
        recording,
        started=details["rec_datetime"] + timedelta(seconds=blocks[0].clock_s),
        warnings=(*recording.warnings, *assumed),
        patient=" ".join(decode(details[key].strip(b" \0")) for key in ("firstname", "surname")).strip(),
    )
