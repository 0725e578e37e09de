"""Plugins as real distributions, found through their entry points by a real server."""

import subprocess
import sys

import grpc
import numpy as np
import pytest

from tests.support import FIELD, ROOT, m, run, running_server, si, weir
from weirflow.client import Client, Quality, Rectangular, WeirflowError

EXAMPLE = ROOT / "docs" / "plugin-example"


def install(folder, **variants):
    """Write distributions whose methods are the example's with some fields changed."""
    for name, change in variants.items():
        source = (EXAMPLE / "example_plugin.py").read_text()
        source += f"\nfrom dataclasses import replace\nMETHOD = replace(METHOD, {change})\n"
        (folder / f"{name}.py").write_text(source)
        info = folder / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[weirflow.methods]\n{name} = {name}:METHOD\n")
    return {"PYTHONPATH": str(folder)}


def test_the_example_package_is_listed_and_chosen(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", tmp_path, EXAMPLE], check=True)
    plate = Rectangular(width="2 ft", channel_width="6 ft", crest_height="2 ft")
    with (
        running_server(env={"PYTHONPATH": str(tmp_path)}) as server,
        Client(server.address) as client,
    ):
        assert client.list_methods("rectangular")[0].id == "example-plate"
        readings = client.discharge_batch(plate, ([0.2, 0.64, 1.1], "ft"), unit="cfs")
        assert list(readings.method) == ["kindsvater-carter", "example-plate", "kindsvater-carter"]
        assert readings.values[1] == pytest.approx(3.25 * 2 * 0.512)
        assert readings.blended_with[2] == "example-plate"
        assert client.discharge(FIELD, "1 mm").method == "kindsvater-carter"


def test_a_plugin_far_from_its_neighbour_still_gives_a_rising_rating_and_a_warning(tmp_path):
    env = install(tmp_path, high="formula=lambda weir, h: 4.8 * weir.width * h**1.5")
    plate, h = weir(0.6096, 2, 1), np.geomspace(0.01, 2, 2000)
    with running_server(env=env) as server, Client(server.address) as client:
        readings = client.discharge_batch(plate, m(h))
        assert (np.diff(readings.values) > 0).all()
        np.testing.assert_allclose(
            client.head_batch(plate, si(readings.values)).values, h, rtol=1e-9
        )
        near = client.discharge(plate, "1.01 ft")
        assert (near.quality, near.flags) == (Quality.UNCERTAIN, ("BLENDED", "METHODS_DISAGREE"))


def test_a_broken_plugin_is_logged_and_skipped(tmp_path):
    result = run("methods", env=install(tmp_path, bad="id='Not Kebab'", good="id='fine'"))
    assert "skipped the plugin 'bad'" in result.stderr
    assert "fine" in result.stdout


def test_a_duplicate_id_stops_the_server(tmp_path):
    result = run("serve --listen 127.0.0.1:0", env=install(tmp_path, twin="id='sia'"))
    assert result.returncode == 1
    assert "'sia' is declared by weirflow.methods.rectangular.sia and twin" in result.stderr


def test_a_formula_that_raises_fails_only_the_calls_that_need_it(tmp_path):
    env = install(tmp_path, raising="formula=lambda weir, h: {}['secret']")
    with (
        running_server(env=env, stderr=subprocess.DEVNULL) as server,
        Client(server.address) as client,
    ):
        with pytest.raises(WeirflowError, match="'example-plate' failed") as caught:
            client.discharge(weir(0.6096, 2, 1), "0.2 m")
        assert caught.value.code == grpc.StatusCode.INTERNAL
        assert "secret" not in str(caught.value)
        assert client.discharge(FIELD, "0.2 m", explain=True).quality == Quality.GOOD
