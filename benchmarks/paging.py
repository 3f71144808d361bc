"""Times the window from outside, key to pixels, beside EDFbrowser and mne-qt-browser in the same run.

    python benchmarks/paging.py [CASE...] [--no-peers]

Needs the `bench` extra, Debian's xvfb and edfbrowser, `eegreview` on PATH, and 12 GB of scratch space for `240h`.
The screen, the test recording and the peers' set-up are those of ../shared/tools/key_to_pixels.py.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from planted import DATA
from Xlib import XK, X
from Xlib.ext import xtest

sys.path.append(str(Path(__file__).resolve().parents[2] / "shared" / "tools"))
tool = importlib.import_module("key_to_pixels")
BIPOLAR, AVERAGE, SOURCE = "1", "3", "4"  # keys
MNE_MEG = """import sys, mne
mne.viz.set_browser_backend('qt')
raw = mne.io.read_raw_fif(sys.argv[1], verbose='error')
raw.plot(n_channels=306, duration=10, highpass=1, lowpass=70, use_opengl=False, splash=False, block=True)"""


@dataclass(frozen=True)
class Case:
    hours: float = 1
    channels: int = 25
    rate: int = 256
    density: int = 1
    marks: int = 0
    searching: bool = False
    annotated: bool = False
    is_meg: bool = False
    has_peers: bool = True


CASES = {
    "1h": Case(),
    "24h": Case(24),
    "64ch": Case(1, 64, 1024),
    "dense": Case(density=2),
    "marks": Case(24, marks=50_000),
    "search": Case(24, searching=True),
    "240h": Case(240, annotated=True, has_peers=False),
    "256ch": Case(0.1, 256, 2000),
    "meg": Case(0.2, 306, 1000, is_meg=True),
}


def annotate(path: Path, case: Case) -> None:
    """Turn the last channel of a plain EDF into annotations, with a stamp in every record."""
    count, size = case.channels + 1, 2 * case.rate
    with path.open("r+b") as file:
        file.seek(256 + 16 * case.channels)
        file.write(b"EDF Annotations ")
        for second in range(round(case.hours * 3600)):
            note = f"+{second}\x14checked\x14\0" * (second % 60 == 0)
            file.seek(256 * (count + 1) + size * (count * second + case.channels))
            file.write(f"+{second}\x14\x14\0{note}".encode().ljust(size, b"\0"))


def write_meg(path: Path, case: Case) -> None:
    """Noise under a real Neuromag helmet: 102 magnetometers and 204 gradiometers."""
    import mne

    info = mne.io.read_raw_fif(DATA / "meg" / "neuromag" / "triux_erm_raw_sss.fif", verbose="error").pick("meg").info
    with info._unlock():
        info["sfreq"], info["lowpass"] = float(case.rate), case.rate / 3
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=(len(info.ch_names), 97 * case.rate)))
    noise = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(97 * case.rate, 1 / case.rate), 2) ** 0.8)
    noise *= np.array([[3e-13 if kind == "mag" else 6e-12] for kind in info.get_channel_types()]) / noise.std()
    samples = noise.take(np.arange(round(case.hours * 3600 * case.rate)), axis=1, mode="wrap")
    mne.io.RawArray(samples, info, verbose="error").save(path, verbose="error")


def prepare(case: Case, folder: Path) -> tuple[Path, list[str]]:
    if case.is_meg:
        write_meg(fif := folder / "a_raw.fif", case)
        return fif, []
    edf, names = folder / "a.edf", (tool.NAMES + [f"E{n}" for n in range(300)])[: case.channels]
    tool.write_recording(edf, case.hours, names + ["notes"] * case.annotated, case.rate)
    if case.annotated:
        annotate(edf, case)
    if case.marks:
        times_s = np.linspace(1, case.hours * 3600 - 1, case.marks)
        (folder / "m.csv").write_text("onset,label\n" + "".join(f"{t},spike {n % 3}\n" for n, t in enumerate(times_s)))
        subprocess.run(["eegreview", "marks", edf, "--import", folder / "m.csv"], check=True, stdout=subprocess.DEVNULL)
    return edf, names


class Hands:
    def __init__(self, screen: object) -> None:
        self.screen, self.x = screen, screen.x

    def tap(self, key: str, kinds: Iterable[int] = (X.KeyPress, X.KeyRelease)) -> None:
        for kind in kinds:
            xtest.fake_input(self.x, kind, self.x.keysym_to_keycode(XK.string_to_keysym(key)))
        self.x.flush()

    def click(self, share: float, density: int) -> None:
        """On the overview strip."""
        xtest.fake_input(self.x, X.MotionNotify, x=round(tool.WIDTH * share), y=tool.HEIGHT - 65 * density)
        for kind in (X.ButtonPress, X.ButtonRelease):
            xtest.fake_input(self.x, kind, 1)
        self.x.flush()

    def changes(self, seconds: float, act: Callable[[float], None]) -> list[float]:
        """When the picture changed, while `act` is called over and over with the time."""
        before, start, moments = self.screen.sample(), time.perf_counter(), []
        while (now := time.perf_counter() - start) < seconds:
            act(now)
            if not np.array_equal(picture := self.screen.sample(), before):
                before = picture
                moments.append(time.perf_counter() - start)
            time.sleep(0.0005)
        return moments

    def median_ms(self, acts: Iterable[Callable[[], None]]) -> float:
        def timed(act: Callable[[], None]) -> float:
            waiting = [act]
            return (self.changes(0.45, lambda _: waiting and waiting.pop()()) or [np.inf])[-1]

        return round(1000 * float(np.median([timed(act) for act in acts])), 1)

    def keys_ms(self, keys: list[str]) -> float:
        return self.median_ms(lambda key=key: self.tap(key) for key in keys)

    def hold(self, key: str) -> tuple[float, float]:
        """Pages a second while a key repeats 40 times a second, and the ms that they go on after its release."""
        # X repeats a key as a release with a press at the same moment.
        script = [[X.KeyPress], *[[X.KeyRelease, X.KeyPress]] * 119, [X.KeyRelease]]

        def repeat(now: float) -> None:
            if script and now >= 3 - (len(script) - 1) / 40:
                self.tap(key, script.pop(0))

        moments = np.array(self.changes(4.5, repeat))
        frames = moments[np.diff(moments, prepend=-1) > 0.008]  # one frame can arrive in two parts
        return round(float((frames < 3).sum() / 3), 1), round(1000 * max(0, moments[-1] - 3))


def actions(screen: object, command: list[object], case: Case, home: str) -> dict[str, float]:
    hands, found = Hands(screen), {}
    with subprocess.Popen(command, env=os.environ | {"DISPLAY": screen.name, "HOME": home}) as program:
        try:
            while not screen.shows_traces():
                time.sleep(0.05)
            screen.fill_with_largest_window()
            time.sleep(2)
            if not case.is_meg:  # whose montages have no keys
                found["first_source_ms"] = hands.keys_ms([SOURCE])
                found["source_page_ms"] = hands.keys_ms(["Next"] * 9)
                hands.keys_ms([BIPOLAR])
                found["bipolar_page_ms"] = hands.keys_ms(["Next"] * 9)
                hands.keys_ms([AVERAGE])
            if case.searching:
                while not any(Path(home).glob("checks/*.json")):  # detection waits for the check
                    time.sleep(0.5)
                screen.press(["Control_L", "Shift_L", "f"])
                screen.press(["Control_L", "1"])
                time.sleep(10)
                found["busy_page_ms"] = hands.keys_ms(["Next"] * 9)
            if not case.is_meg:
                found["montage_ms"] = hands.keys_ms([SOURCE, BIPOLAR, AVERAGE] * 2)
            found["gain_ms"] = hands.keys_ms(["Up", "Down"] * 3)
            shares = np.random.default_rng(0).uniform(0.1, 0.6, 7)
            found["jump_ms"] = hands.median_ms(lambda share=share: hands.click(share, case.density) for share in shares)
            if case.density == 1:  # otherwise the cursor lies outside the pixels that are watched
                hands.keys_ms(["Return"])
                found["mark_ms"] = hands.keys_ms(["s", "Delete"] * 4)
            hands.keys_ms(["Escape", "Home"])
            found["held_per_s"], found["run_on_ms"] = hands.hold("Next")
            found["memory_after_mb"] = psutil.Process(program.pid).memory_info().rss >> 20
        finally:
            program.kill()
    time.sleep(0.3)
    return found


def run(case: Case, folder: Path, with_peers: bool) -> dict[str, object]:
    tool.WIDTH, tool.HEIGHT = 1920 * case.density, 1080 * case.density
    os.environ |= {"QT_SCALE_FACTOR": str(case.density), "EEGREVIEW_HOME": str(folder)}
    edf, names = prepare(case, folder)
    ours = ["eegreview", "view", edf, "--montage", "average" if case.channels <= 64 else "recorded", "--page", "10"]
    viewers = {"eegreview": (ours, ["Next"])}
    if with_peers and case.has_peers:
        tool.write_edfbrowser_montage(folder / "a.mtg", names)
        if case.channels <= 64:  # with more, its page does not turn in time, or does not open
            viewers["edfbrowser"] = ["edfbrowser", edf, folder / "a.mtg"], ["Next"]
        if case.hours <= 1 or case == CASES["24h"]:  # on a day's recording it is the slower peer, and needs 4 GB
            viewers["mne"] = [sys.executable, "-c", MNE_MEG if case.is_meg else tool.MNE, edf], ["Shift_L", "Right"]
    screen = tool.Screen(folder)
    try:
        results = {
            name: [tool.measure(screen, *how, pages, str(folder), None) for pages in (0, 15)][1]
            for name, how in viewers.items()
        }
        results["eegreview"] |= actions(screen, ours, case, str(folder))
    finally:
        screen.server.terminate()
        screen.server.wait()
    for figure in ("page_ms", "first_page_s"):
        if peers := [found[figure] for name in ("edfbrowser", "mne") if figure in (found := results.get(name, {}))]:
            results[f"ratio_{figure}"] = round(results["eegreview"][figure] / min(peers), 2)
    return results


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    for title in args.cases:
        with tempfile.TemporaryDirectory() as scratch:
            print(title, json.dumps(run(CASES[title], Path(scratch), not args.no_peers)), flush=True)
