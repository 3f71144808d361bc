"""Small files in vendors' formats, written byte by byte from the formats' layouts."""

import struct

import numpy as np


def brainvision(path, data, labels, rate, markers=""):
    channels = "".join(f"Ch{n}={label},,0.1,µV\n" for n, label in enumerate(labels, 1))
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


def micromed(path, data, labels, rate, cuts, notes):
    """`cuts` pairs a sample's number in the whole study with its number in the file."""
    electrodes = b"".join(
        struct.pack("<2x6s6s5ih8xH", label.encode(), b"G2", 0, 65535, 32768, -3200, 3200, 0, 1).ljust(128, b"\0")
        for label in labels
    )
    zones = dict.fromkeys(
        "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO,"
        "EVENT A,EVENT B,TRIGGER".split(","),
        bytes(48),
    )
    zones["ORDER"], zones["LABCOD"] = np.arange(len(labels), dtype="<u2").tobytes(), electrodes
    zones["NOTE"] = b"".join(struct.pack("<I40s", sample, text.encode()) for sample, text in notes)
    zones["TRONCA"] = np.array([*cuts, (0, 0)], "<u4").tobytes()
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


def neuroscan(path, data, labels, rate, dtype, microvolts_per_digit):
    samples = np.round(data.T / microvolts_per_digit).astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(900, b"\0"))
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
