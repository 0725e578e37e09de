import numpy as np
import pytest

from tests.support import FIELD, LAB, m, refused, si, weir
from weirflow.client import PowerLaw, Quality, Segment


def test_a_batch_agrees_with_single_calls_row_by_row(client):
    structure = weir(0.16, 0.38, 0.1)
    heads = [np.nan, -0.1, 0, 0.001, 0.02, 0.1, 0.21, 0.28, 0.9, np.inf]
    batch = client.discharge_batch(structure, m(heads), unit="cfs")
    for row, head in enumerate(heads):
        one = client.discharge(structure, m(head), unit="cfs")
        assert one.value == (
            None if np.isnan(batch.values[row]) else pytest.approx(batch.values[row])
        )
        assert (one.quality, one.flags) == (batch.quality[row], batch.flags_at(row))
        assert (one.method, one.blended_with) == (batch.method[row], batch.blended_with[row])
        in_batch = {
            v.parameter: v.values[v.rows == row][0] for v in batch.violations if row in v.rows
        }
        assert {v.parameter: v.value for v in one.violations} == pytest.approx(in_batch)


def test_a_nan_spoils_its_reading_alone(client):
    readings = client.discharge_batch(LAB, m([0.1, np.nan, 0.1]))
    assert list(readings.quality) == [Quality.GOOD, Quality.BAD, Quality.GOOD]
    assert np.isnan(readings.values[1])
    assert readings.values[0] == readings.values[2] > 0


def test_bad_discharges_spoil_their_own_heads(client):
    readings = client.head_batch(FIELD, si([0.05, np.nan, -1, 0, 1e30, 1e-300]))
    assert [readings.flags_at(row) for row in range(5)] == [
        (), ("MISSING",), ("IMPOSSIBLE_READING",), ("DRY",), ("IMPOSSIBLE_READING",),
    ]  # fmt: skip
    assert 0 < readings.values[5] < 1e-90


def test_strict_blanks_the_uncertain_rows_only(client):
    readings = client.discharge_batch(FIELD, m([0.01, 0.1]), strict=True)
    assert list(readings.quality) == [Quality.BAD, Quality.GOOD]
    assert np.isnan(readings.values[0])
    assert readings.flags_at(0) == ("OUT_OF_RANGE", "REFUSED")


def test_an_empty_batch(client):
    assert len(client.discharge_batch(FIELD, m([]))) == len(client.head_batch(FIELD, si([]))) == 0


def test_a_rating_table_has_round_heads_and_reaches_its_stop(client):
    table = client.rating_table(FIELD, "0.3 m", start="10 cm", step="100 mm", unit="L/s")
    assert (list(table.heads), table.head_unit) == ([0.1, 0.2, 0.3], "m")
    expected = client.discharge_batch(FIELD, m(table.heads), unit="L/s")
    assert list(table.discharges.values) == list(expected.values)
    assert list(client.rating_table(FIELD, "1 ft", head_unit="in").heads) == list(range(13))


def test_a_rating_table_starts_at_zero_flow(client):
    rating = PowerLaw(
        segments=[Segment(coefficient=1, exponent=2, offset=400)],
        head_unit="ft",
        discharge_unit="cfs",
        min_head="400 ft",
        max_head="410 ft",
    )
    table = client.rating_table(rating, "410 ft", unit="cfs")
    assert table.discharges.values == pytest.approx(np.arange(11) ** 2)


@pytest.mark.parametrize(
    ("options", "field"),
    [({"step": "0 m"}, "step"), ({"step": "0.001 mm"}, "step"), ({"start": "2 m"}, "stop")],
)
def test_an_impossible_table_is_refused(client, options, field):
    assert list(refused(client.rating_table, FIELD, "1 m", **options)) == [field]
