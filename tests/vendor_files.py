"""Small files in vendors' formats, written byte by byte from the formats' layouts."""

import struct
from uuid import UUID

import numpy as np


def brainvision(path, data, labels, rate, markers="", references=None):
    pairs = zip(labels, references or [""] * len(labels), strict=True)
    channels = "".join(f"Ch{n}={label},{reference},0.1,µV\n" for n, (label, reference) in enumerate(pairs, 1))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(labels)}\nSamplingInterval={1e6 / rate}\n[Binary Infos]\nBinaryFormat=INT_16\n"
        f"[Channel Infos]\n{channels}",
        "utf-8",
    )
    path.with_suffix(".vmrk").write_text(f"Brain Vision Data Exchange Marker File\n[Marker Infos]\n{markers}", "utf-8")
    np.round(10 * data.T).astype("<i2").tofile(path.with_suffix(".eeg"))
    return path


def persyst(path, data, labels, rate, more=""):
    channels = "".join(f"{label}-Ref={n}\n" for n, label in enumerate(labels, 1))
    path.write_text(
        f"[FileInfo]\nFile=D:\\Archive\\{path.stem}.dat\nFileType=Interleaved\nSamplingRate={rate}\nHeaderLength=0\n"
        f"Calibration=0.1\nWaveformCount={len(labels)}\nDataType=0\n[ChannelMap]\n{channels}"
        f"[Patient]\nLast=Müller\nTestDate=03/02/2021\nTestTime=23:59:58\n{more}",
        "cp1252",
    )
    np.round(10 * data.T).astype("<i2").tofile(path.with_suffix(".dat"))
    return path


def micromed(path, data, labels, rate, cuts=(), notes=(), *, references=None, factor=1, event=b"", page="utf-8"):
    """`cuts` pairs a sample's number in the whole study with its number in the file."""
    electrodes = b"".join(
        struct.pack("<2x6s6s5ih8xH", label.encode(), ground.encode(), 0, 65535, 32768, -3200, 3200, 0, factor).ljust(
            128, b"\0"
        )
        for label, ground in zip(labels, references or ["G2"] * len(labels), strict=True)
    )
    zones = dict.fromkeys(
        "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO,"
        "EVENT A,EVENT B,TRIGGER".split(","),
        bytes(48),
    )
    zones["ORDER"], zones["LABCOD"] = np.arange(len(labels), dtype="<u2").tobytes(), electrodes
    zones["NOTE"] = b"".join(struct.pack("<I40s", sample, text.encode(page)) for sample, text in notes)
    zones["TRONCA"] = np.array([*cuts, (0, 0)], "<u4").tobytes()
    zones["EVENT A"] = event.ljust(864, b"\0")
    table, body = b"", b""
    for name, content in zones.items():
        table += struct.pack("<8sII", name.ljust(8).encode(), 640 + len(body), len(content))
        body += content
    fixed = bytes(128) + struct.pack("<6b4xIHHHH", 2, 3, 121, 10, 0, 0, 640 + len(body), len(labels), 0, rate, 2)
    samples = np.round(data.T * 65536 / 6400 + 32768).astype("<u2").tobytes()
    path.write_bytes(
        (b"* MICROMED".ljust(64) + fixed[64:].ljust(111, b"\0") + b"\4" + table).ljust(640, b"\0") + body + samples
    )
    return path


def nicolet(path, data, labels, rate, parts, events=(), *, references=None, tables=(0.1,), index_blocks=1):
    """`parts` are (seconds after 10:00, length); `events`, (seconds, fraction, start of the type's GUID, text)."""

    def day(seconds):
        return 44257 + (36_000 + seconds) / 86_400

    def table(gain):
        pairs = zip(labels, references or ["REF"] * len(labels), strict=True)
        rows = (
            struct.pack("<192s80sdd264x", a.encode("utf-16-le"), b.encode("utf-16-le"), rate, gain) for a, b in pairs
        )
        return struct.pack("<16xQ728xII", 760 + 552 * len(labels), len(labels), len(labels)) + b"".join(rows)

    def event(seconds, fraction, kind, text):
        guid, words = UUID(f"{kind}-a7f8-11cf-831a-0800091b5bda").bytes_le, f"{text}\0".encode("utf-16-le")
        return struct.pack("<16xQ8x3d80x16s112x", 264 + len(words), day(seconds), fraction, 0, guid) + words

    streams = {
        "{A271CCCB-515D-4590-B6A1-DC170C8D6EE2}": b"".join(map(table, tables)),
        "SegmentStream": b"".join(struct.pack("<3d128x", day(start), 0, length) for start, length in parts),
        "Events": b"".join(event(*fields) for fields in events),
    } | {str(number): np.round(10 * row).astype("<i2").tobytes() for number, row in enumerate(data)}
    names = b"".join(struct.pack("<80sI", name.encode("utf-16-le"), n) for n, name in enumerate(streams))
    pieces = sorted(
        (start * (n > 2), n, start, content[start : start + 1000])
        for n, content in enumerate(streams.values())
        for start in range(0, len(content), 1000)
    )
    body, entries, first = b"", [], 172_240 + 24 * len(pieces) + 16 * index_blocks
    for _, n, _, piece in pieces:
        entries.append(struct.pack("<QQII", n, first + len(body), len(piece), len(piece)))
        body += piece
    head = struct.pack("<24xI144xI", 172_240, len(streams)) + names
    head = head.ljust(172_208, b"\0") + struct.pack("<I28x", len(entries))
    for block in np.array_split(np.arange(len(entries)), index_blocks):
        head += struct.pack("<Q", len(block)) + b"".join(entries[n] for n in block)
        head += struct.pack("<Q", len(head) + 8)
    path.write_bytes(head + body)
    return path


def biosemi(path, data, labels, rate, status):
    """One-second records, in which one digit is 1 µV."""
    count = len(labels) + 1
    fields = [([""] * 2, 80), (["02.03.21", "10.00.00", 256 * (count + 1)], 8), (["24BIT"], 44)]
    fields += [([data.shape[1] // rate, 1], 8), ([count], 4), ([*labels, "Status"], 16), ([""] * count, 80)]
    fields += [(["uV"] * len(labels) + ["Boolean"], 8), *[([value] * count, 8) for value in (-8388608, 8388607) * 2]]
    fields += [([""] * count, 80), ([rate] * count, 8), ([""] * count, 32)]
    records = np.vstack([data.round(), status]).astype("<i4").reshape(count, -1, rate).transpose(1, 0, 2).copy()
    header = "".join(str(value).ljust(width) for values, width in fields for value in values).encode()
    path.write_bytes(b"\xffBIOSEMI" + header + records.view("u1").reshape(-1, 4)[:, :3].tobytes())
    return path


def neuroscan(path, data, labels, rate, dtype, microvolts_per_digit):
    samples = np.round(data.T / microvolts_per_digit).astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(900, b"\0"))
    struct.pack_into("10s12s", header, 225, b"03/02/21", b"10:00:00")
    struct.pack_into("<H4xH", header, 370, len(labels), rate)
    struct.pack_into("<i4xi", header, 886, 900 + 75 * len(labels) + len(samples), 1)
    for number, label in enumerate(labels):
        place = np.cos(number), np.sin(2 * number)
        header += struct.pack("<10s9x2f32xf8xf", label.encode(), *place, 204.8, microvolts_per_digit)
    path.write_bytes(header + samples + struct.pack("<bii", 2, 0, 0))
    return path


def with_second_block(eeg, clock):
    """A Nihon Kohden file whose one block is recorded again at this time, given as yymmddhhmmss."""
    control = int.from_bytes(eeg[146:150], "little")
    block = bytearray(eeg[int.from_bytes(eeg[control + 18 : control + 22], "little") :])
    block[20:26] = bytes.fromhex(clock)
    whole = bytearray(eeg)
    whole[control + 17] = 2
    struct.pack_into("<I", whole, control + 38, len(eeg))
    return whole + block
