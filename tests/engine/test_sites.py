import shutil
from datetime import UTC, datetime

import numpy as np
import pint
import pytest

from tests.support import FIELD, SITES, G, eventually, invoke, m, refused, running_server
from weirflow.client import Client, NotFoundError, Quality

RATING = """
[structure]
kind = "power-law"
segments = [{ coefficient = 2.391, exponent = 2.5 }]
head_unit = "m"
discharge_unit = "m3/s"
min_head = "0 m"
max_head = "1 m"
"""


@pytest.fixture
def site(tmp_path):
    def write(text, rating=RATING):
        path = tmp_path / "weir.toml"
        path.write_text(f"format = 1\n{text}\n{rating}", "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("sensor", "reading"),
    [
        ('kind = "level"', "100mm"),
        ('kind = "elevation", crest_elevation = "-0.50 m"', "-0.40m"),
        ('kind = "distance", crest_distance = "1 m", unit = "cm"', "90"),
        ('kind = "pressure", depth_below_crest = "20 cm"', f"{998.2041 * G * 0.3}Pa"),
        ('kind = "current", head_at_4ma = "-0.1 m", head_at_20ma = "0.7 m"', "8"),
        (
            'kind = "line", unit = "counts", slope = 0.5, intercept = -400, head_unit = "mm"',
            "1000counts",
        ),
        ('kind = "line", unit = "V", slope = 5, intercept = 0, head_unit = "cm"', "2000mV"),
    ],
)
def test_each_kind_of_sensor(site, sensor, reading):
    """Each reading stands for a head of 0.1 m, where Q = 2.391 h^2.5 is 0.007561 m3/s."""
    result = invoke("discharge --site", site(f"sensor = {{ {sensor} }}"), "--reading", reading)
    assert result.stdout.startswith("0.007561 m3/s  GOOD"), result.output


def test_a_current_loop_follows_namur_ne43(client):
    milliamps = [0, 3.59, 3.7, 3.8, 8, np.float32(20.5), 20.7, 21.1]
    readings = client.discharge_batch("loop", reading=(milliamps, ""))
    assert list(np.flatnonzero(readings.flags["SENSOR_FAULT"])) == [0, 1, 7]
    assert list(np.flatnonzero(readings.flags["SENSOR_SATURATED"])) == [2, 6]
    assert list(readings.quality[:5]) == [3, 3, 2, 1, 1]
    assert (readings.values[4], readings.unit, readings.heads[4]) == (
        pytest.approx(8),
        "cfs",
        pytest.approx(1),
    )


def test_markers_are_missing_before_any_conversion(client):
    levels = [0.5, -999999, -9999, -999, -0.02, 7999, np.nan, np.float32(-999.9), -1.5]
    readings = client.discharge_batch("unit", reading=(levels, "ft"))
    np.testing.assert_allclose(readings.values, [0.1524, *[np.nan] * 3, 0, *[np.nan] * 4])
    assert readings.flags["MISSING"].sum() == 7
    assert readings.flags_at(4) == ("DRY",)


def test_the_time_picks_the_period(client):
    def head(*when):
        reading = client.discharge(
            "falling-creek", reading=0.2 * pint.Unit("psi"), time=datetime(*when, tzinfo=UTC)
        )
        return 100 * reading.message.head.value

    assert head(2020, 1, 1) == pytest.approx(70.640 * 0.2 - 5.6633)
    assert head(2020, 9, 2, 18, 59) == pytest.approx(58.140 * 0.2 + 2.9302)
    assert head(2020, 9, 2, 19) == pytest.approx(80.534 * 0.2 + 6.1945)
    assert list(refused(head, 2020, 8, 1)) == ["time"]


def test_a_shift_and_a_cut_off(site):
    path = site('shift = "1 cm"\nlow_flow_cutoff = "1 L/s"')
    assert invoke("discharge --head 9cm --site", path).stdout.startswith("0.007561 m3/s")
    assert invoke("head --discharge 7.561L/s --site", path).stdout.startswith("0.09 m")
    low = invoke("discharge --head 2cm --site", path).stdout
    assert low.startswith("0 m3/s")
    assert "CUT_OFF" in low


def test_every_call_takes_a_site_and_gives_its_fingerprint(client):
    fingerprint = client.get_site("loop").site.fingerprint
    assert len(fingerprint) == 16
    assert client.discharge("loop", "1 ft").site_fingerprint == fingerprint
    head = client.head("loop", "8 cfs")
    assert (head.value, head.unit, head.site_fingerprint) == (pytest.approx(1), "ft", fingerprint)
    assert client.head_batch("loop", ([8], "cfs")).site_fingerprints == (fingerprint,)
    assert client.rating_table("loop", "1 ft").discharges.site_fingerprints == (fingerprint,)
    assert [site.name for site in client.list_sites()] == sorted(
        p.stem for p in SITES.glob("*.toml")
    )


def test_a_reading_needs_a_site_and_the_sensors_dimension(client):
    assert "needs a site" in refused(client.discharge, FIELD, reading="8 mA")["reading"]
    assert "not of current" in refused(client.discharge, "loop", reading="1 ft")["reading"]
    assert "not both" in refused(client.discharge, "loop", "1 ft", reading="8 mA")["reading"]


@pytest.mark.parametrize("name", ["lop", "../sites/loop", str(SITES / "loop"), "loop.toml", ""])
def test_a_name_is_never_a_path(client, name):
    with pytest.raises(NotFoundError):
        client.discharge(name, "1 ft")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('timezon = "UTC"', "weir.toml: timezon: is not a known key; did you mean 'timezone'?"),
        ('timezone = "Europe/Pari"', "did you mean 'Europe/Paris'"),
        (
            'sensor = { kind = "distance", crest_distanse = "1 m" }',
            "sensor.crest_distanse: is not a known key; did you",
        ),
        ("max_gap = 60", "max_gap: the unit is missing"),
        ('method = "sia"', "method: 'sia' is for a rectangular structure"),
        ("[[periods]]\nstart = 2020-01-01", "periods[0].start: needs an offset"),
        (
            "[[periods]]\nstart = 2020-01-02T00:00:00Z\nend = 2020-01-01T00:00:00Z",
            "must be after start",
        ),
        ("[[periods]]\nstart = 2020-01-02T00:00:00Z\n" * 2, "falls inside another period"),
        ("missing = [true]", "missing: must be a list of numbers"),
        ("title = ", "is not valid TOML"),
    ],
)
def test_a_fault_names_its_file_and_key(site, text, says):
    result = invoke("check", site(text))
    assert result.exit_code == 2
    assert says in result.stderr


def test_a_later_format_is_refused_whole(tmp_path):
    (tmp_path / "new.toml").write_text("format = 2\nnovelty = 1")
    assert invoke("check", tmp_path).stderr.strip().endswith("this release reads format 1 only")


def test_the_fingerprint_follows_values_not_layout(site):
    def fingerprint(text, encoding="utf-8"):
        path = site(text)
        path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
        return invoke("check", path).stdout.split()[2]

    first = fingerprint('shift = "1 cm"')
    assert (
        fingerprint('# a note\nshift="1 cm"', "utf-16")
        == fingerprint("shift = '1 cm'", "utf-8-sig")
        == first
    )
    assert fingerprint('shift = "2 cm"') != first


def test_edits_are_taken_up_and_a_broken_one_is_not(tmp_path):
    path, log = tmp_path / "unit.toml", tmp_path / "log"
    shutil.copy(SITES / "unit.toml", path)
    with (
        log.open("w") as err,
        running_server("--sites", tmp_path, stderr=err) as server,
        Client(server.address) as client,
    ):
        first = client.discharge("unit", m(1))
        path.write_text('shift = "1 m"\n' + path.read_text())
        eventually(lambda: client.discharge("unit", m(1)).value == 2)
        path.write_text("shfit = 1\n" + path.read_text())
        assert "shfit" in eventually(lambda: client.list_sites()[0].error)
        kept = client.discharge("unit", m(1))
        assert (kept.value, kept.quality) == (2, Quality.GOOD)
        assert kept.site_fingerprint != first.site_fingerprint
        path.rename(tmp_path / "moved.toml")
        eventually(lambda: [site.name for site in client.list_sites()] == ["moved"])
        with pytest.raises(NotFoundError, match="has not loaded"):
            client.discharge("moved", m(1))
    assert "the last good version stays" in log.read_text()
