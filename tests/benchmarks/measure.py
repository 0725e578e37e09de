"""Timing, memory and reporting for the benchmarks. They are run by `make bench`, not by pytest."""

import os
import subprocess
import time


def best_time(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run_process(command):
    """Its seconds and its peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def report(what, figure, detail, *, most=None, least=None):
    met = figure <= most if least is None else figure >= least
    target = f"<= {most}" if least is None else f">= {least}"
    print(f"| {what} | {figure:.3g} | {target}{'' if met else ', missed'} | {detail} |", flush=True)
