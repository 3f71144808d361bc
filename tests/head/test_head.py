import mne
import numpy as np
import pytest
from scipy.special import eval_legendre

from eegreview.common.arrays import centred, unit_length
from eegreview.head import splines
from eegreview.head.electrodes import directions, electrode_named, standard_81
from eegreview.head.sphere import RADII_MM, Sphere

ELECTRODES = directions(standard_81())
SOURCES_MM = np.array([[0, 0, 59.5], [-50, 20, -15], [10, -30, 25], [1.0, 2, 3]])


def test_t7_lies_left_at_92_degrees_and_fp2_right_front():
    t7, fp2 = directions(["T7", "Fp2"])
    assert np.degrees(np.arccos(t7[2])) == pytest.approx(92)
    assert t7[0] < -0.99
    assert fp2[0] > 0.3
    assert fp2[1] > 0.9
    assert len(standard_81()) == 81


def test_every_10_05_name_has_a_place_near_that_on_mnes_template():
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    names = [name for name in places if name not in ("A1", "A2", "M1", "M2")]
    ours = np.c_[directions(map(electrode_named, names)), np.ones(len(names))]
    theirs = np.array([places[name] for name in names])
    fitted = ours @ np.linalg.lstsq(ours, theirs)[0]
    assert np.median(np.linalg.norm(fitted - theirs, axis=1)) < 0.008
    assert np.linalg.norm(fitted - theirs, axis=1).max() < 0.03


def monopole_voltage(source_mm, conductivities):
    """Solves each degree's boundary conditions as one linear system: another route than the product's."""
    radii, depth = np.array(RADII_MM) / 85, np.linalg.norm(source_mm) / 85
    voltage = 0
    for n in range(1, 90):
        system, known = np.zeros((8, 8)), np.zeros(8)
        system[0, 1], known[0] = 1, depth**n / (4 * np.pi * conductivities[0] * 0.085)
        for k, r in enumerate(radii):
            value, slope = np.array([r**n, r ** -(n + 1)]), np.array([n * r ** (n - 1), -(n + 1) * r ** -(n + 2)])
            if k < 3:
                system[2 * k + 1, 2 * k : 2 * k + 4] = np.r_[value, -value]
                system[2 * k + 2, 2 * k : 2 * k + 4] = np.r_[conductivities[k] * slope, -conductivities[k + 1] * slope]
            else:
                system[7, 6:] = slope
        voltage += np.linalg.solve(system, known)[6:].sum() * eval_legendre(n, ELECTRODES @ unit_length(source_mm))
    return voltage


@pytest.mark.parametrize("skull", [0.0042, 0.0125])
def test_lead_field_is_that_of_a_close_source_and_sink(skull):
    field = Sphere(skull).lead_field(SOURCES_MM, ELECTRODES)
    conductivities = (0.33, 1.0, skull, 0.33)
    for source, ours in zip(SOURCES_MM, field.transpose(1, 2, 0), strict=True):
        for step, row in zip(0.005 * np.eye(3), ours, strict=True):
            volts = monopole_voltage(source + step, conductivities) - monopole_voltage(source - step, conductivities)
            np.testing.assert_allclose(row, volts / 1e-5 * 1e-3, atol=1e-4 * np.abs(row).max())


def test_lead_field_agrees_with_mnes_four_shell_approximation():
    info = mne.create_info(standard_81(), 100, "eeg")
    info.set_montage(
        mne.channels.make_dig_montage(dict(zip(standard_81(), ELECTRODES * 0.085, strict=True)), coord_frame="head")
    )
    shells = {"relative_radii": np.array(RADII_MM) / 85, "sigmas": (0.33, 1.0, 0.0042, 0.33), "verbose": "error"}
    sphere = mne.make_sphere_model((0, 0, 0), 0.085, **shells)
    space = mne.setup_volume_source_space(pos={"rr": SOURCES_MM / 1000, "nn": np.eye(3)[[2] * 4]}, verbose="error")
    theirs = centred(mne.make_forward_solution(info, None, space, sphere, verbose="error")["sol"]["data"]) * 1e-3
    ours = centred(Sphere().lead_field(SOURCES_MM, ELECTRODES).reshape(81, -1))
    assert (np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0)).max() < 0.02


def test_spline_passes_through_the_electrodes_and_follows_a_smooth_field():
    known, others = ELECTRODES[::2], ELECTRODES[1::2]
    np.testing.assert_allclose(splines.interpolation(known, known), np.eye(len(known)), atol=0.01)
    np.testing.assert_allclose(splines.interpolation(known, others) @ known[:, 0], others[:, 0], atol=0.03)
