"""Prints what source montages gain with 19 electrodes, for docs/validation.md."""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from localisation import patient
from planted import DATA

import eegreview
from eegreview.common.arrays import Array, centred, robust_spread
from eegreview.head.electrodes import directions
from eegreview.montage import source25
from eegreview.montage.sensors import Sensors
from eegreview.recording.memory import from_array

sys.path.append(str(Path(__file__).resolve().parents[1] / "training"))
from people import discharge_labels

TEN_TWENTY = [name for name in source25.NAMES if not name.endswith(("9", "10"))]
MONTAGES = "longitudinal laplacian source25 source25-adaptive source75 source25-fc source25-t source25-p"


def basal_or_lateral() -> None:
    """Of 600 patches drawn at random in a patient's head, the temporal ones whose largest trace is T9 or T10."""
    patches = list(patient().patches(600, 0))
    for names in (list(source25.NAMES), TEN_TWENTY):
        sensors = Sensors(from_array(np.zeros((len(names), 8)), names, 256).channels)
        direct = source25.regularised_inverse(source25.source_maps(directions(names)), source25.REGULARISATION)[::3]
        shares = source25.own_shares(sensors)[8:14].round(2).tolist()
        print(len(names), "electrodes, own moment:", dict(zip(source25.NAMES[8:14], shares, strict=True)))
        for method, matrix in (("splines", source25.source25(sensors).matrix), ("direct", direct)):
            for parcels in (("fusiform", "inferiortemporal"), ("middletemporal", "superiortemporal")):
                maps = np.array([[p.voltages[name] for name in names] for p in patches if p.parcel in parcels]).T
                largest = [source25.NAMES[row] for row in np.abs(matrix @ centred(maps)).argmax(axis=0)]
                print(f"  {method}, {parcels}: {largest.count('T9') + largest.count('T10')} of {len(largest)}")


def height(traces: Array, peaks: Array) -> float:
    """The mean discharge over the spread of its own trace, in the trace where that is largest."""
    return max(abs(trace[peaks].mean()) / robust_spread(trace) for trace in traces if trace.any())


def above_the_background() -> None:
    """Every patient with labelled discharges, at 2 to 35 Hz."""
    ratios = defaultdict(list)
    for name, labels in discharge_labels().items():
        eeg = eegreview.open(DATA / "icu" / f"{name}.edf")
        raw = eeg.to_raw(band=(2, 35))
        data, peaks = raw.get_data(), raw.time_as_index(labels["sure_s"], use_rounding=True)
        plain = height(eeg.montage("average").weights @ data, peaks)
        matrices = {montage: eeg.montage(montage).weights for montage in MONTAGES.split()}
        # Fitted to every other discharge and measured on the rest.
        fit = eegreview.fit(eeg.average(labels["sure_s"][::2]))
        for montage, weights in matrices.items():
            ratios[montage].append(height(weights @ data, peaks) / plain)
        fitted, scalp = (height(eeg.montage(one).weights @ data, peaks[1::2]) for one in (fit, "average"))
        ratios["fitted model"].append(fitted / scalp)
    for montage, values in ratios.items():
        low, median, high = np.percentile(values, (25, 50, 75))
        print(
            f"{montage}: {median:.2f} ({low:.2f} to {high:.2f}), above in {sum(v > 1 for v in values)} of {len(values)}"
        )


if __name__ == "__main__":
    basal_or_lateral()
    above_the_background()
