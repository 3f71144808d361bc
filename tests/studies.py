"""Files of a study, and videos that show their own frame number."""

from datetime import date, datetime, timedelta
from fractions import Fraction

import edfio
import numpy as np
from helpers import TEN_TWENTY, noise

START = datetime(2024, 3, 1, 23, 58)
PATIENT = {"code": "0815", "sex": "F", "birthdate": date(1980, 5, 17), "name": "Ada_Quill"}
FPS, BITS = 25, 16
_BORDER = (255, 0, 255)


def write_part(path, data, at_s, labels=TEN_TWENTY, *, rate=128, patient=PATIENT, notes=(), unit="uV", start=START):
    scale, started = {"uV": 1, "mV": 1e-3}[unit], start + timedelta(seconds=at_s)
    signals = [
        edfio.EdfSignal(
            row * scale, rate, label=label, physical_dimension=unit, physical_range=(-1e3 * scale, 1e3 * scale)
        )
        for row, label in zip(data, labels, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        signals,
        patient=edfio.Patient(**patient),
        recording=edfio.Recording(startdate=started.date()),
        starttime=started.time(),
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    ).write(path)
    return path


def cut_into(folder, spans, *, data=None, rate=128, names="zyxwvutsr", **options):
    """One long recording as files, whose names run against time."""
    data = noise(19, max(stop for _, stop in spans), rate) if data is None else data
    for name, (start, stop) in zip(names, spans, strict=False):
        write_part(folder / f"{name}.edf", data[:, start * rate : stop * rate], start, rate=rate, **options)
    return data


def video_name(at_s, prefix="0815", camera="Video"):
    moment = START + timedelta(seconds=at_s)
    day = f"{moment:%d-%b-%Y}".upper()
    return f"{prefix}_{day}_{moment:%Hh%Mm%S}.{moment.microsecond // 1000:03}s_{camera}.mp4"


def write_video(path, seconds, first=0, *, sound=False, codec="libx264", size=(320, 180)):
    """The number is in stripes, highest bit on the left, inside a magenta frame. A key frame comes every 2 s."""
    import av

    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, FPS, options={"g": str(2 * FPS), "sc_threshold": "0"})
        (stream.width, stream.height), stream.pix_fmt = size, "yuv420p"
        audio = file.add_stream("aac", 16000, layout="mono") if sound else None
        for number in range(round(seconds * FPS)):
            bits = np.array([(first + number) >> bit & 1 for bit in range(BITS)][::-1], np.uint8)
            picture = np.full((size[1], size[0], 3), _BORDER, np.uint8)
            picture[size[1] // 6 : -size[1] // 6] = 255 * bits.repeat(size[0] // BITS)[:, None]
            frame = av.VideoFrame.from_ndarray(picture, format="rgb24")
            frame.pts, frame.time_base = number, Fraction(1, FPS)
            file.mux(stream.encode(frame))
            if audio:
                tone = av.AudioFrame.from_ndarray(np.sin(np.arange(640, dtype="f4"))[None] / 9, "fltp", "mono")
                tone.sample_rate, tone.pts, tone.time_base = 16000, 640 * number, Fraction(1, 16000)
                file.mux(audio.encode(tone))
        for own in filter(None, (stream, audio)):
            file.mux(own.encode())
    return path


def number_in(picture):
    """Read from pixels; None if no video is on show."""
    rows, columns = np.nonzero(np.abs(picture.astype(int) - _BORDER).max(axis=2) < 40)
    if len(rows) < 500:
        return None
    middles = columns.min() + (np.arange(BITS) + 0.5) / BITS * np.ptp(columns)
    bits = picture[(rows.min() + rows.max()) // 2, middles.round().astype(int), 1] > 128
    return int(bits @ (1 << np.arange(BITS)[::-1]))
