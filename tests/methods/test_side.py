import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import FIELD, G, log_uniform, m, refused, si
from weirflow.client import OutOfRangeError, Quality, Side
from weirflow.methods.side import de_marchi
from weirflow.methods.side.structure import Side as SideWeir
from weirflow.validation.datasets import datasets

RUNS = datasets()[2].runs


def side(L, B, P):
    return Side(length=m(L), channel_width=m(B), crest_height=m(P))


# The coefficients as Novak et al. (2013) print them, in Eq. 3 and section 3.4.
COEFFICIENTS = {
    "novak": lambda F, y1, y2, L, B, P: 0.4689 * F**-0.166 * (y2 / P) ** -0.047 * (B / L) ** -0.135,
    "subramanya-awasthy": lambda F, y1, y2, L, B, P: 0.864 * ((1 - F**2) / (2 + F**2)) ** 0.5,
    "may": lambda F, y1, y2, L, B, P: (
        0.65 - 0.149 * (y2 / P - 1) ** 0.0868 * (L / (y2 - P)) ** -0.303 * (y2 / P) ** 0.149
    ),
    "ranga-raju": lambda F, y1, y2, L, B, P: 0.81 - 0.6 * F,
    "singh": lambda F, y1, y2, L, B, P: 0.33 - 0.18 * F + 0.49 * P / y1,
}


def test_de_marchis_check_value():
    """From a separate implementation: L = 1 and Cd = 0.5 spill 0.0487677 and give y2 = 0.405660."""
    weir = SideWeir(length=1.0, channel_width=1.0, crest_height=0.3)
    flow = de_marchi.flow_along(weir, *np.array([[0.2], [0.0487677], [0.1]]))
    assert flow.downstream_head[0] == pytest.approx(0.105660, abs=1e-6)
    assert de_marchi.effective_length(weir, flow)[0] == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize("method", COEFFICIENTS)
def test_the_closed_form_agrees_with_integrating_the_profile(client, method):
    L, B, P, inflow, y1 = 1.5, 1.0, 0.3, 0.25, 0.4
    reading = client.discharge(side(L, B, P), m(y1 - P), inflow=si(inflow), method=method)
    flow, froude = reading.side_flow, inflow / (B * np.sqrt(G * y1**3))
    cd = COEFFICIENTS[method](froude, y1, P + flow.downstream_head.value, L, B, P)

    def slopes(_, state):
        y, q = state
        outflow = 2 / 3 * cd * np.sqrt(2 * G) * (y - P) ** 1.5
        return q * y * outflow / (G * B**2 * y**3 - q**2), -outflow

    x = np.array(flow.profile_distance.values)
    y, q = solve_ivp(slopes, (0, L), (y1, inflow), t_eval=x, rtol=1e-11, atol=1e-13).y
    assert (x[0], x[-1], flow.froude) == pytest.approx((0, L, froude))
    assert np.array(flow.profile_head.values) == pytest.approx(y - P, rel=1e-8)
    assert (reading.value, flow.remaining.value) == pytest.approx((inflow - q[-1], q[-1]), rel=1e-8)


def test_novak_on_its_own_runs(client):
    readings = [
        client.discharge(side(*dict(run.geometry).values()), m(run.head), inflow=si(run.inflow))
        for run in RUNS
    ]
    assert [reading.method for reading in readings] == ["novak"] * 20
    errors = [abs(r.value / run.discharge - 1) for r, run in zip(readings, RUNS, strict=True)]
    assert np.mean(errors) <= 0.042


@pytest.mark.parametrize(
    ("length", "method", "quality"),
    [
        (0.1, "subramanya-awasthy", Quality.UNCERTAIN),
        (0.8, "subramanya-awasthy", Quality.GOOD),
        (1.5, "novak", Quality.GOOD),
        (3.5, "novak", Quality.UNCERTAIN),
    ],
)
def test_the_coefficient_is_chosen_by_envelope(client, length, method, quality):
    reading = client.discharge(side(length, 1, 0.3), "6 cm", inflow="0.2 m3/s")
    assert (reading.method, reading.quality) == (method, quality)


@pytest.mark.parametrize("seed", range(25))
def test_the_rating_properties_hold_where_the_flow_is_subcritical(client, seed):
    rng = np.random.default_rng(seed)
    B, P = log_uniform(rng, 0.1, 5), log_uniform(rng, 0.05, 2)
    weir = side(B * log_uniform(rng, 0.1, 6), B, P)
    inflow = si(log_uniform(rng, 0.02, 1.5) * B * np.sqrt(G * P**3))
    h = P * np.geomspace(1e-7, 4, 600)
    readings = client.discharge_batch(weir, m(h), inflow=inflow)
    rows = np.flatnonzero(readings.quality != Quality.BAD)
    supercritical = inflow[0] > B * np.sqrt(G * (P + h) ** 3)
    assert (readings.flags["SUPERCRITICAL"] == supercritical).all()
    assert (
        np.isnan(readings.values) == (supercritical | readings.flags["SPILL_EXCEEDS_INFLOW"])
    ).all()
    spill, h = readings.values[rows], h[rows]
    assert len(rows) > 3
    assert (np.diff(rows) == 1).all()
    assert (np.diff(spill) > 0).all()
    assert (spill <= inflow[0]).all()
    assert client.head_batch(weir, si(spill), inflow=inflow).values == pytest.approx(h, rel=1e-9)

    far = {"inflow": inflow, "head_at": "downstream"}
    h2 = readings.side_flow["downstream_head"][rows]
    assert client.discharge_batch(weir, m(h2), **far).values == pytest.approx(spill, rel=1e-8)
    assert client.head_batch(weir, si(spill), **far).values == pytest.approx(h2, rel=1e-9)


def test_each_reading_has_its_own_inflow_and_its_own_reason(client):
    heads, inflows = [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0], [0.2, 1.0, 0.01, 0, np.nan, -1, 0.2]
    readings = client.discharge_batch(side(1.5, 1, 0.3), m(heads), inflow=si(inflows))
    assert [readings.flags_at(row) for row in range(7)] == [
        (),
        ("SUPERCRITICAL",),
        ("SPILL_EXCEEDS_INFLOW",),
        ("SPILL_EXCEEDS_INFLOW",),
        ("MISSING",),
        ("IMPOSSIBLE_READING",),
        ("DRY",),
    ]
    assert readings.side_flow["remaining"][[0, 6]] == pytest.approx([0.2 - readings.values[0], 0.2])


def test_no_head_spills_more_than_the_inflow(client):
    reading = client.head(side(1, 1, 0.3), "0.3 m3/s", inflow="0.2 m3/s")
    assert (reading.value, reading.reason) == (None, "the spill would be greater than the inflow")


def test_inflow_goes_with_side_weirs_only(client):
    assert list(refused(client.discharge, side(1, 1, 0.3), "0.1 m")) == ["inflow"]
    fields = refused(client.discharge, FIELD, "0.1 m", inflow="1 cfs", head_at="downstream")
    assert list(fields) == ["inflow", "head_at"]


CHANNEL = {"channel_width": "1 m", "crest_height": "0.3 m", "inflow": "200 L/s", "head": "0.1 m"}


@pytest.mark.parametrize("head_at", ["upstream", "downstream"])
def test_the_crest_length_spills_what_was_asked(client, head_at):
    for spill in np.linspace(5, 195, 39):
        found = client.crest_length(**CHANNEL, discharge=(spill, "L/s"), head_at=head_at)
        weir = side(found.length.value, 1, 0.3)
        options = {"inflow": "200 L/s", "head_at": head_at, "method": found.result.method}
        assert client.discharge(weir, "0.1 m", unit="L/s", **options).value == pytest.approx(spill)


def test_a_crest_length_that_cannot_be_had_says_why(client):
    for change, flag in (({}, "SPILL_EXCEEDS_INFLOW"), ({"inflow": "2 m3/s"}, "SUPERCRITICAL")):
        found = client.crest_length(**CHANNEL | change, discharge="300 L/s")
        assert (found.HasField("length"), list(found.result.flags)) == (False, [flag])
    with pytest.raises(OutOfRangeError, match="L/B"):
        client.crest_length(**CHANNEL, discharge="1 L/s", strict=True)
