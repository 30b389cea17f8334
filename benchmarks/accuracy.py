"""The error in S, against a solution in 60 digits."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from circuits import Workload, amplifiers, butterworth, ladder, mesh
from nodal import nodal_entries, precise_s
from peers import klu

import ymatrix as ym


class Error(NamedTuple):
    work: str
    ours: float
    klu: float
    limit: float


def resonances(work: Workload) -> np.ndarray:
    """Where a pivot can vanish: the natural frequencies of runs of nodes, with their neighbours shorted."""
    entries, _ = nodal_entries(work.parts, work.ports)
    n = 1 + max(row for row, _ in entries)
    capacitance = np.array([entries[k, k][1] for k in range(n)])
    stiffness = np.array([[entries.get((i, j), [0, 0, 0])[2] for j in range(n)] for i in range(n)]) / np.sqrt(
        np.outer(capacitance, capacitance)
    )
    runs = [
        slice(a, b) for a, b in ((0, n), (1, n - 1), *((k, k + 1) for k in range(n)), *((1, k) for k in range(3, n, 4)))
    ]
    squares = np.concatenate([np.linalg.eigvalsh(stiffness[run, run]) for run in runs])
    return np.unique(np.sqrt(squares[squares > 1e10]) / (2 * np.pi))


def cases(points: int) -> Iterator[tuple[str, Workload, float]]:
    wide = np.geomspace(1, 1e10, points)
    yield "filter", butterworth()._replace(f=wide), 1e-11
    yield "filter, at its resonances", butterworth()._replace(f=resonances(butterworth())), 1e-11
    yield "ladder", ladder()._replace(f=wide), 1e-11
    yield "mesh, 6 × 6", mesh(6)._replace(f=wide), 1e-10
    yield "amplifiers (relative)", amplifiers()._replace(f=wide), 1e-10


def error(s: np.ndarray, exact: np.ndarray) -> float:
    return float((abs(s - exact).max(axis=(1, 2)) / np.maximum(1, abs(exact).max(axis=(1, 2)))).max())


def errors(folder: Path) -> Iterator[Error]:
    for name, work, limit in cases(101):
        exact = precise_s(*work)
        yield Error(
            name,
            error(ym.parse_netlist(work.netlist()).sweep(work.f).s, exact),
            error(klu(work, folder)()[0], exact),
            limit,
        )
