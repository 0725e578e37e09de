"""Expected values are handbook figures, or the check values of a separate implementation."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tests.support import G, broken, m, refused
from weirflow.client import (
    BroadCrested,
    Cipolletti,
    CircularCrested,
    Compound,
    Parshall,
    Quality,
    VNotch,
)

CHANNEL = {"channel_width": "3 m", "crest_height": "1 m"}


@pytest.mark.parametrize(
    ("structure", "head", "unit", "expected", "digits"),
    [
        (VNotch(angle="90 deg", **CHANNEL), "0.2 m", "L/s", 24.6887, 4),
        (VNotch(angle="45 deg", **CHANNEL), "0.1 m", "L/s", 1.8630, 4),
        (Cipolletti(width="2 ft", **CHANNEL), "0.5 ft", "cfs", 2.3808, 4),
        (
            BroadCrested(
                width="1 m", channel_width="1 m", crest_height="0.5 m", crest_length="1 m"
            ),
            "0.2 m",
            "m3/s",
            0.131026,
            6,
        ),
        (Parshall(throat_width="2 ft"), "0.66 m", "m3/s", 0.750, 3),
    ],
)
def test_check_values(client, structure, head, unit, expected, digits):
    reading = client.discharge(structure, head, unit=unit)
    assert (round(reading.value, digits), reading.quality) == (expected, Quality.GOOD)


def test_a_v_notch_outside_the_tabulated_angles_is_flagged(client):
    reading = client.discharge(VNotch(angle="120 deg", **CHANNEL), "0.2 m")
    (violation,) = reading.violations
    assert (violation.value, violation.max, violation.unit) == (pytest.approx(120), 100, "deg")


def test_dressler_in_a_still_pool(client):
    reading = client.discharge(CircularCrested(width="1 m", radius="0.1 m"), "0.1 m")
    assert (round(reading.value, 6), reading.quality) == (0.069199, Quality.UNCERTAIN)


def test_dressler_with_an_approach_velocity(client):
    crest = CircularCrested(width="1 m", radius="0.1 m", crest_height="0.2 m")
    q = client.discharge(crest, "0.1 m").value
    total = 0.1 + (q / 0.3) ** 2 / (2 * G)
    best = minimize_scalar(
        lambda y: -(0.1 + y) * np.sqrt(2 * G * (total - y)) * np.log1p(y / 0.1), bounds=(0, total)
    )
    assert q == pytest.approx(-best.fun, rel=1e-6)


@pytest.mark.parametrize("upper", [{"upper_width": "2 m"}, {"upper_angle": "160 deg"}])
def test_a_compound_notch_is_its_v_until_that_is_full(client, upper):
    notch = Compound(angle="90 deg", notch_depth="0.2 m", **upper, **CHANNEL)
    full = client.discharge(notch, "0.2 m", unit="L/s")
    assert (round(full.value, 4), full.quality) == (24.6887, Quality.GOOD)

    # Torricelli's velocity summed over the opening, with a V-notch's coefficient of 0.578.
    z = np.linspace(0, 0.3, 30001)
    wings = 2 if "upper_width" in upper else 0.4 + 2 * (z - 0.2) * np.tan(np.radians(80))
    width = np.where(z < 0.2, 2 * z, wings)
    expected = 0.578 * np.trapezoid(width * np.sqrt(2 * G * (0.3 - z)), z)
    over = client.discharge(notch, "0.3 m")
    assert over.value == pytest.approx(expected, rel=0.01)  # the sum leaves out kh
    assert (over.quality, broken(over)) == (Quality.UNCERTAIN, {"h/d"})


def test_a_compound_notch_needs_one_upper_part(client):
    for upper in ({}, {"upper_width": "2 m", "upper_angle": "160 deg"}, {"upper_width": "0.3 m"}):
        notch = Compound(angle="90 deg", notch_depth="0.2 m", **upper, **CHANNEL)
        assert list(refused(client.discharge, notch, "0.1 m")) == ["structure.compound.upper_width"]


# Throat in inches, its metric names in mm, and C, which is the flow in cfs at a head of 1 ft.
PARSHALL = [
    (1, (25, 25.4), 0.338), (2, (50, 51), 0.676), (3, (75, 76), 0.992), (6, (150, 152), 2.06),
    (9, (225, 229, 230), 3.07), (12, (300, 305), 4), (18, (450, 457, 460), 6), (24, (600, 610), 8),
    (36, (900, 914), 12), (48, (1200, 1220), 16), (60, (1500, 1520), 20), (72, (1800, 1830), 24),
    (84, (2100, 2130), 28), (96, (2400, 2440), 32), (120, (3000, 3050), 39.375),
    (144, (3660,), 46.75), (180, (4570,), 57.8125), (240, (6100,), 76.25), (300, (7620,), 94.6875),
    (360, (9140,), 113.125), (480, (12190,), 150), (600, (15240,), 186.875),
]  # fmt: skip


@pytest.mark.parametrize(("inches", "metric", "c"), PARSHALL)
def test_every_parshall_size_by_each_of_its_names(client, inches, metric, c):
    for width in ((inches, "in"), (inches / 12, "ft"), *((mm, "mm") for mm in metric)):
        flume = Parshall(throat_width=width)
        assert client.discharge(flume, "1 ft", unit="cfs").value == pytest.approx(c)
    quality = client.discharge_batch(flume, m([0.01, 0.2, 2])).quality
    assert list(quality) == [Quality.UNCERTAIN, Quality.GOOD, Quality.UNCERTAIN]


@pytest.mark.parametrize("width", ["10 in", "2.5 ft", "0.5 m", "0.62 m", "1 m", "60 ft"])
def test_other_parshall_widths_are_refused(client, width):
    fields = refused(client.discharge, Parshall(throat_width=width), "0.2 m")
    assert "not a standard Parshall width" in fields["structure.parshall.throat_width"]
