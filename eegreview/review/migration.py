"""Brings a stored review of an earlier version up to the present one."""

from typing import Any

from eegreview.common.files import finite
from eegreview.recording.recording import Recording, stored_time, true_time


def _on_the_true_axis(content: dict[str, Any], recording: Recording) -> None:
    """Where the file's pauses were misread, each mark stays on the samples that it was made on."""
    if not recording.former_segments or (former := recording.former_segments()) == recording.segments:
        return

    def moved(time_s: float) -> float:
        return true_time(recording.segments, stored_time(former, finite(time_s)))

    for entry in (*content["marks"], *content["candidates"]):
        onset_s, stop_s = moved(entry["onset_s"]), moved(entry["onset_s"] + entry["duration_s"])
        entry.update(onset_s=onset_s, duration_s=round(stop_s - onset_s, 9))
    content["read"] = [[moved(start_s), moved(stop_s)] for start_s, stop_s in content["read"]]


def migrated(content: dict[str, Any], recording: Recording) -> dict[str, Any]:
    if content["version"] < 2:
        content |= {"kept": [], "rulings": {}, "checking": True, "encoding": None, "digitised": {}, "head": None}
        content |= {"report": {}, "figures": {}, "signature": None}
        content["candidates"] = [entry | {"tier": 1, "duration_s": 0, "detail": ""} for entry in content["candidates"]]
        _on_the_true_axis(content, recording)
        if recording.formerly_negated:  # a reader who inverted it was undoing that
            content["inverted"] = False
    return content
