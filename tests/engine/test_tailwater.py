from dataclasses import replace

import numpy as np
import pytest

from tests.support import FIELD, m, si
from weirflow.client import BroadCrested, Compound, Parshall, Quality, VNotch

CHANNEL = {"channel_width": "2 m", "crest_height": "1 m"}
V = VNotch(angle="90 deg", **CHANNEL)
FLUME = Parshall(throat_width="2 ft")


@pytest.mark.parametrize(("structure", "factor"), [(FIELD, 0.8454), (V, 0.9278)])
def test_villemonte_at_half_submergence(client, structure, factor):
    free = client.discharge(structure, "0.2 m")
    reading = client.discharge(structure, "0.2 m", tailwater="10 cm")
    assert round(reading.value / free.value, 4) == factor
    assert (reading.quality, reading.flags) == (Quality.UNCERTAIN, ("SUBMERGED",))
    assert client.discharge(structure, "0.2 m", tailwater="-5 cm") == client.discharge(
        structure, "0.2 m", tailwater="0 m"
    )
    assert client.discharge(structure, "0.2 m", tailwater="-5 cm").value == free.value


@pytest.mark.parametrize("structure", [FIELD, FLUME])
@pytest.mark.parametrize(("head", "tailwater"), [(0.2, 0.19), (0.2, 0.2), (0.2, 0.3), (-0.01, 0.1)])
def test_a_drowned_structure_gives_a_reason_and_no_number(client, structure, head, tailwater):
    reading = client.discharge(structure, m(head), tailwater=m(tailwater))
    assert (reading.value, reading.quality) == (None, Quality.BAD)
    assert "tailwater is too high" in reading.reason


@pytest.mark.parametrize(
    ("structure", "limit"),
    [
        (FLUME, 0.7),
        (Parshall(throat_width="6 in"), 0.6),
        (BroadCrested(width="2 m", crest_length="1 m", **CHANNEL), 0.66),
    ],
)
def test_other_structures_are_flagged_past_their_modular_limit(client, structure, limit):
    readings = client.discharge_batch(
        structure, m([0.3] * 3), tailwater=m(0.3 * np.array([0, limit, limit + 0.01]))
    )
    assert list(readings.quality) == [Quality.GOOD, Quality.GOOD, Quality.UNCERTAIN]
    assert len(set(readings.values)) == 1
    assert (readings.violations[0].parameter, readings.violations[0].max) == ("submergence", limit)


@pytest.mark.parametrize(
    "structure",
    [
        FIELD,
        V,
        FLUME,
        Compound(angle="90 deg", notch_depth="0.2 m", upper_width="1.5 m", **CHANNEL),
    ],
)
def test_head_inverts_submerged_flow(client, structure):
    rng = np.random.default_rng(0)
    h = rng.uniform(0.01, 0.7, 500)
    tailwater = m(h * rng.uniform(-0.2, 0.9, 500))
    q = client.discharge_batch(structure, m(h), tailwater=tailwater).values
    np.testing.assert_allclose(
        client.head_batch(structure, si(q), tailwater=tailwater).values, h, rtol=1e-9
    )
    assert "DROWNED" in client.head(structure, "0.1 L/s", tailwater="0.3 m").flags


def test_a_missing_tailwater_spoils_its_reading(client):
    readings = client.discharge_batch(FIELD, m([0.2, 0.2]), tailwater=m([np.nan, 0]))
    assert [readings.flags_at(row) for row in (0, 1)] == [("MISSING",), ()]


def test_overtopping(client):
    notch = replace(V, depth="27.5 cm")
    assert client.discharge(notch, "275 mm").quality == Quality.GOOD
    over = client.discharge(notch, "28 cm")
    assert (over.quality, over.flags) == (Quality.UNCERTAIN, ("OVERTOPPED",))
    assert over.value == client.discharge(V, "28 cm").value
    assert client.head(notch, si(over.value)).flags == ("OVERTOPPED",)
