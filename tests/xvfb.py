"""The real program on a virtual screen, used from outside by keys and mouse."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


class Screen:
    def __init__(self, folder, width=1366, height=768):
        self._server = subprocess.Popen(
            ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{width}x{height}x24", "-fbdir", folder],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        with self._server.stdout as numbers:
            self.env = os.environ | {"DISPLAY": f":{int(numbers.readline())}", "QT_QPA_PLATFORM": "xcb"}
        memory = np.memmap(folder / "Xvfb_screen0", np.uint8, "r")
        self.pixels = memory[-width * height * 4 :].reshape(height, width, 4)[..., 2::-1]
        self.program = None

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(command, env=self.env, check=True, capture_output=True, text=True, timeout=60).stdout

    def focus(self, title):
        words = "search", "--sync", "--onlyvisible", "--name", title, "windowfocus", "--sync"
        for _ in range(4):
            with suppress(subprocess.CalledProcessError):  # the search fails if a dialog closes while it looks
                return self.do(*words)
            time.sleep(0.2)
        return self.do(*words)

    def start(self, *words):
        self.program = subprocess.Popen([sys.executable, "-m", "eegreview", *map(str, words)], env=self.env)
        self.focus(" eegreview$")
        wait_for(lambda: self.count((22, 70, 168)) > 500)
        self.steady()

    def count(self, colour):
        return int((np.abs(self.pixels.astype(int) - colour).max(axis=2) < 40).sum())

    def steady(self):
        """The picture, once it has stopped changing."""
        while True:
            before = self.pixels.copy()
            time.sleep(0.15)
            if np.array_equal(before, self.pixels):
                return before

    def change(self, *words):
        """Do something that must change the picture, and return the new one."""
        before = self.pixels.copy()
        self.do(*words)
        wait_for(lambda: (self.pixels != before).mean() > 0.01)
        return self.steady()

    def close(self):
        for process in filter(None, (self.program, self._server)):
            process.terminate()
            process.wait()
