"""The power-law fit beside USGS ratingcurve, which is run by the Python in RATINGCURVE_PYTHON."""

import json
import os
import subprocess

import numpy as np

from tests.benchmarks.measure import best_time, report
from tests.engine.test_calibrate import RIVERS, held_out_error, river
from tests.support import ROOT, m, running_server, si
from weirflow.client import Client

THEIRS = """
import json, sys, time
import numpy as np
from ratingcurve.ratings import PowerLawRating
h, q, sigma = np.array(json.load(sys.stdin)).T
start = time.perf_counter()
PowerLawRating(segments=2).fit(h, q, None if np.isnan(sigma).any() else sigma, progressbar=False)
print(time.perf_counter() - start)
"""


def main():
    if not (ROOT.parent / "shared/data/gaugings").exists():
        print("| Power-law fits | not run | | the rivers' gaugings are not beside the checkout |")
        return
    errors, ours, theirs = [], [], []
    with running_server("--log-level", "warning") as server, Client(server.address) as client:
        for table, out in map(river, RIVERS):
            h, q, sigma = table[~out].T
            errors.append(held_out_error(client, table, out))
            ours.append(
                best_time(
                    lambda h=h, q=q, sigma=sigma: client.calibrate(
                        m(h), si(q), standard_deviation=si(sigma)
                    ),
                    2,
                )
            )
            if python := os.environ.get("RATINGCURVE_PYTHON"):
                done = subprocess.run(
                    [python, "-c", THEIRS],
                    input=json.dumps(table[~out].tolist()),
                    capture_output=True,
                    text=True,
                    check=True,
                )
                theirs.append(float(done.stdout.split()[-1]))
    report(
        "Power-law fits, mean held-out error in %",
        np.mean(errors),
        ", ".join(f"{r.split('_')[0]} {e:.2f}" for r, e in zip(RIVERS, errors, strict=True)),
        most=5,
    )
    if theirs:
        report(
            "ratingcurve's time / ours",
            sum(theirs) / sum(ours),
            f"{np.mean(theirs):.0f} s, {np.mean(ours):.2f} s a fit",
            least=100,
        )
