from dataclasses import replace

import numpy as np
import pytest

from tests.support import m, refused, si
from weirflow.client import PowerLaw, Quality, Segment, Table

# The first rows of the rating of USGS station 01594440.
USGS = Table(
    heads=([2.99, 4, 5], "ft"),
    discharges=([30, 110, 225], "cfs"),
    interpolation="logarithmic",
    offset="2 ft",
)
TWO_ROWS = Table(heads=m([0.1, 0.5]), discharges=si([0.01, 0.4]), interpolation="linear")


def power_law(*segments, low=0.0, high=10.0, units=("m", "m3/s"), **more):
    return PowerLaw(
        segments=segments,
        head_unit=units[0],
        discharge_unit=units[1],
        min_head=(low, units[0]),
        max_head=(high, units[0]),
        **more,
    )


@pytest.mark.parametrize(("interpolation", "expected"), [("logarithmic", 64.65), ("linear", 70.40)])
def test_a_usgs_rating_between_its_rows(client, interpolation, expected):
    reading = client.discharge(replace(USGS, interpolation=interpolation), "3.5 ft", unit="cfs")
    assert (round(reading.value, 2), reading.quality) == (expected, Quality.GOOD)


def test_a_table_gives_its_own_rows(client):
    readings = client.discharge_batch(USGS, USGS.heads, unit="cfs")
    assert readings.values == pytest.approx([30, 110, 225])
    assert all(readings.quality == Quality.GOOD)


def test_a_table_is_carried_on_and_flagged_past_its_ends(client):
    above, below = (client.discharge(TWO_ROWS, head) for head in ("0.9 m", "0.05 m"))
    assert (above.value, above.quality) == (pytest.approx(0.79), Quality.UNCERTAIN)
    assert (below.value, below.quality) == (pytest.approx(0.005), Quality.UNCERTAIN)
    assert (above.violations[0].min, above.violations[0].max) == (0.1, 0.5)


@pytest.mark.parametrize("interpolation", ["linear", "logarithmic"])
def test_a_first_row_of_no_flow_sets_the_datum(client, interpolation):
    table = Table(
        heads=m([1500, 1500.2, 1501]),
        discharges=si([0, 1, 9]),
        interpolation=interpolation,
        offset="1500 m",
    )
    readings = client.discharge_batch(table, m([1499.9, 1500.1, 1501]))
    assert readings.values == pytest.approx([0, 0.5, 9])
    assert all(readings.quality == Quality.GOOD)


@pytest.mark.parametrize(
    ("change", "field", "says"),
    [
        ({"discharges": si([0.4, 0.4])}, "discharges", "does not rise from row 1 to row 2"),
        ({"heads": m([0.5, 0.1])}, "heads", "does not rise"),
        ({"heads": m([0.1, np.nan])}, "heads", "row 2"),
        ({"discharges": si([-1, 1])}, "discharges", "row 1"),
        ({"heads": m([0.1, 0.2, 0.3])}, "discharges", "2 rows for 3 heads"),
        ({"heads": ([0.1, 0.5], "kg")}, "heads", "'kg'"),
        ({"heads": m([-0.5, 0.5])}, "offset", "stage of zero flow"),
        ({"heads": m([400.1, 400.5])}, "offset", "stage of zero flow"),
        ({"interpolation": "unspecified"}, "interpolation", "linear or logarithmic"),
    ],
)
def test_a_bad_table_is_refused(client, change, field, says):
    fields = refused(client.discharge, replace(TWO_ROWS, **change), "0.2 m")
    assert says in fields[f"structure.table.{field}"]


def test_a_power_law_on_a_negative_datum(client):
    rating = power_law(Segment(coefficient=2.391, exponent=2.5, offset=-0.5), low=-0.45, high=-0.2)
    assert round(client.discharge(rating, "-0.4 m").value, 6) == 0.007561
    assert client.discharge(rating, "-0.6 m").flags == ("DRY",)
    assert client.head(rating, "0 cfs").value == -0.5
    assert client.discharge(rating, "0 m").quality == Quality.UNCERTAIN


def test_segments_in_the_callers_units(client):
    rating = power_law(
        Segment(coefficient=10, exponent=2, offset=1),
        Segment(coefficient=5, exponent=3, offset=1, start=3),
        units=("ft", "cfs"),
        uncertainty_percent=4,
    )
    readings = client.discharge_batch(rating, ([24, 36, 48], "in"), unit="cfs")
    assert readings.values == pytest.approx([10, 40, 135])
    assert readings.uncertainty == pytest.approx(0.04 * readings.values)
    assert not readings.flags["BLENDED"].any()


def test_a_small_step_between_segments_is_blended_and_a_large_one_refused(client):
    lower = Segment(coefficient=10, exponent=2)
    rating = power_law(lower, Segment(coefficient=9.8, exponent=2, start=1))
    readings = client.discharge_batch(rating, m([0.9999, 1.0001, 1.2]))
    assert readings.values == pytest.approx([10, 10, 9.8 * 1.44], rel=3e-4)
    assert readings.values[1] > readings.values[0]
    assert list(readings.flags["BLENDED"]) == [False, True, False]
    apart = power_law(lower, Segment(coefficient=8, exponent=2, start=1))
    assert (
        "does not meet"
        in refused(client.discharge, apart, "1 m")["structure.power_law.segments[1]"]
    )


def test_every_fault_of_a_power_law_is_named(client):
    rating = power_law(
        Segment(coefficient=-1, exponent=0),
        Segment(coefficient=1, exponent=2),
        low=2,
        high=1,
        units=("m", "kg"),
    )
    fields = {
        field.removeprefix("structure.power_law.")
        for field in refused(client.discharge, rating, "1 m")
    }
    assert fields == {
        "segments[0].coefficient",
        "segments[0].exponent",
        "segments[1].start",
        "max_head",
        "discharge_unit",
    }
