import json

import mne
import numpy as np
import pytest
from helpers import IFCN, noise, read_csv, sensors_for, write_edf

from eegreview.common.errors import InputError
from eegreview.head.electrodes import directions
from eegreview.head.sphere import Sphere
from eegreview.head.template import scalp_places
from eegreview.montage.sensors import Sensors
from eegreview.recording.placing import placed, placements_from_file
from eegreview.workspace.catalogue import CATALOGUE

TEMPLATE = mne.channels.make_standard_montage("fsaverage_1005").get_positions()
POINTS = dict(zip(IFCN, scalp_places(directions(IFCN)), strict=True))


def test_the_standard_places_are_near_two_published_sets():
    for name in ("fsaverage_1005", "colin27_1005"):
        published = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
        assert np.median([np.linalg.norm(1000 * published[n] - POINTS[n]) for n in IFCN]) < 9


def degrees(found, names):
    return np.degrees(
        np.arccos(np.clip((np.array([own.direction for own in found.values()]) * directions(names)).sum(axis=1), -1, 1))
    )


def lines(points, template):
    return "".join(template.format(name, *point) for name, point in points.items())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.sfp", lines(POINTS, "{} {:.2f} {:.2f} {:.2f}\n")),
        (
            "turned.sfp",
            lines({n: p[[1, 0, 2]] * [0.1, -0.1, 0.1] for n, p in POINTS.items()}, "{}\t{:.3f}\t{:.3f}\t{:.3f}\r\n"),
        ),
        (
            "a.elc",
            "UnitPosition mm\nPositions\n"
            + lines(POINTS, "{}: {:.2f} {:.2f} {:.2f}\n")
            + "Labels\n"
            + " ".join(POINTS),
        ),
        (
            "a_electrodes.tsv",
            "name\tx\ty\tz\n" + lines(POINTS, "{}\t{:.2f}\t{:.2f}\t{:.2f}\n") + "ECG\tn/a\tn/a\tn/a\n",
        ),
        ("a.csv", "Label;X;Y;Z\n" + lines(POINTS, "{};{:.2f};{:.2f};{:.2f}\n").replace(".", ",")),
    ],
)
def test_named_positions_land_on_their_standard_places_in_any_frame(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    found = placements_from_file(sensors_for([f"EEG {name}-REF" for name in IFCN]).channels, tmp_path / name)
    assert degrees(found, IFCN).max() < 4


def test_besa_angles_are_taken_as_they_are(tmp_path):
    (tmp_path / "a.elp").write_text("EEG E1 -92 -36 1\nEEG E2 92 0\nE3 0 0\nEEG E4 46 -90\nPOL ECG 0 0\n")
    found = placements_from_file(sensors_for(["E1", "E2", "E3", "E4"]).channels, tmp_path / "a.elp")
    assert degrees(found, ["F7", "T8", "Cz", "Pz"]).max() < 0.3


def test_an_ideal_cap_does_not_lift_t7_off_the_temporal_lobe(tmp_path):
    ideal = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    (tmp_path / "a.sfp").write_text(lines({name: ideal[name] for name in IFCN}, "{} {} {} {}\n"))
    assert placements_from_file(sensors_for(IFCN).channels, tmp_path / "a.sfp") == {}


def test_two_swapped_electrodes_are_refused(tmp_path):
    (tmp_path / "a.sfp").write_text(lines(POINTS | {"T7": POINTS["T8"], "T8": POINTS["T7"]}, "{} {} {} {}\n"))
    with pytest.raises(InputError, match=r"T[78] is far"):
        placements_from_file(sensors_for(IFCN).channels, tmp_path / "a.sfp")


@pytest.mark.parametrize("frame", ["fiducials", "BIDS"])
def test_numbered_positions_are_oriented_by_fiducials_or_their_system(tmp_path, frame):
    to_head = mne.channels.compute_native_head_t(mne.channels.make_standard_montage("fsaverage_1005"))
    points = {f"E{n}": point / 1000 for n, point in enumerate(POINTS.values(), 1)}
    points |= (
        {"NAS": TEMPLATE["nasion"], "LPA": TEMPLATE["lpa"], "RPA": TEMPLATE["rpa"]} if frame == "fiducials" else {}
    )
    als = {name: mne.transforms.apply_trans(to_head, point)[[1, 0, 2]] * [1, -1, 1] for name, point in points.items()}
    (tmp_path / "a_electrodes.tsv").write_text("name\tx\ty\tz\n" + lines(als, "{}\t{}\t{}\t{}\n"))
    if frame == "BIDS":
        (tmp_path / "a_coordsystem.json").write_text(json.dumps({"EEGCoordinateSystem": "CTF"}))
    found = placements_from_file(sensors_for([f"E{n}" for n in range(1, 26)]).channels, tmp_path / "a_electrodes.tsv")
    assert degrees(found, IFCN).max() < 7


def test_a_net_of_256_gets_every_montage(cli, tmp_path):
    net = mne.channels.make_standard_montage("GSN-HydroCel-256").get_positions()
    points = net["ch_pos"] | {"FidNz": net["nasion"], "FidT9": net["lpa"], "FidT10": net["rpa"]}
    (tmp_path / "net.sfp").write_text(lines(points, "{} {} {} {}\n"))
    channels = sensors_for(list(net["ch_pos"])).channels
    sensors = Sensors(placed(channels, placements_from_file(channels, tmp_path / "net.sfp")))
    outward = directions(["T7"])
    spike = Sphere().lead_field(60 * outward, sensors.directions)[:, 0] @ -outward[0]
    for name, recipe in (
        (name, recipe) for name, recipe in CATALOGUE.items() if name not in ("shafts", "source25-adaptive")
    ):
        montage = recipe.build(sensors)
        largest = montage.traces[np.abs(montage.matrix @ spike).argmax()]
        assert largest.side == "left" or name in ("source25-fc", "source25-p"), name
        assert largest.label == "T7" or name != "source25"
    # On this net, electrode 69 is the one nearest to T7.
    assert sensors.directions[68] @ outward[0] > np.cos(np.radians(15))
    path = write_edf(tmp_path / "a.edf", noise(256, 2), list(net["ch_pos"]))
    cli("montage", path, "--positions", tmp_path / "net.sfp", "--montage", "longitudinal", "-o", tmp_path / "m.csv")
    assert len(read_csv(tmp_path / "m.csv", 2)[1]) == 26
