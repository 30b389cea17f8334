"""Time and memory on large inputs, each in a process of its own."""

import multiprocessing
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from circuits import ladder, mesh

import ymatrix as ym


class Cost(NamedTuple):
    work: str
    reading: float
    sweeping: float | None
    megabytes: float


def _measure(name: str, path: Path) -> Cost:
    start = time.perf_counter()
    found = ym.read_netlist(path) if path.suffix == ".cir" else ym.read(path)
    read, sweeping = time.perf_counter(), None
    if isinstance(found, ym.Circuit):
        found.sweep()
        sweeping = time.perf_counter() - read
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return Cost(name, read - start, sweeping, int(peak) / 1024)


def _data(points: int, n: int, path: Path) -> None:
    ym.write(
        ym.Network.from_s(np.arange(points), np.random.default_rng(1).normal(0, 0.1, (points, n, 2 * n)).view(complex)),
        path,
    )


def costs(folder: Path) -> Iterator[Cost]:
    def netlist(make: Callable[..., object], *sizes: int) -> tuple[str, Callable[[Path], object]]:
        return "big.cir", lambda path: path.write_text(make(*sizes).netlist())

    inputs = {
        "mesh, 300 × 300 (269,400 nodes), 51 points": netlist(mesh, 300, 51),
        **{
            f"ladder, {3 * sections:,} elements, 201 points": netlist(ladder, sections, 201)
            for sections in (3334, 33_334, 333_334)
        },
        **{f"ladder, 3,000 elements, {points:,} points": netlist(ladder, 1000, points) for points in (1001, 100_001)},
        **{f"Touchstone, 4 ports × {points:,}": ("big.s4p", partial(_data, points, 4)) for points in (50_000, 500_000)},
        **{f"CSV, 2 ports × {points:,}": ("big.csv", partial(_data, points, 2)) for points in (10_000, 100_000)},
    }
    for name, (file, write) in inputs.items():
        write(folder / file)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            yield process.submit(_measure, name, folder / file).result()
