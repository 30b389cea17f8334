from typing import Annotated

import numpy as np

from ymatrix.cli.declaring import option
from ymatrix.cli.inputs import Inputs
from ymatrix.cli.options import File
from ymatrix.cli.output import Output, say
from ymatrix.network.indefinite import Indefinite
from ymatrix.network.ports import BIPOLAR, FIELD_EFFECT, TERMINALS
from ymatrix.report.columns import Column, as_text, frequency_column, some_rows, with_unit
from ymatrix.units import hertz


def indefinite(
    file: File,
    inputs: Inputs,
    output: Output,
    join: Annotated[
        list[str] | None, option("--join", "NODE,NODE", "Short these nodes together. Repeat for more.")
    ] = None,
    suppress: Annotated[list[str] | None, option("--suppress", "NODE[,NODE]", "Remove these inner nodes.")] = None,
) -> None:
    """The indefinite admittance matrix, with its node names."""
    if inputs.is_netlist(file):
        inputs.refuse("the indefinite matrix", "port", "z0")
        matrix = inputs.circuit(file).indefinite(inputs.f)
    else:
        net = inputs.network(file)
        terminals = [*net.ports, "0"]
        if net.common:
            emitter, base, collector = BIPOLAR if net.common in BIPOLAR else FIELD_EFFECT
            terminals = [(base, collector, emitter)[role][0] for role in TERMINALS[net.common]]
        matrix = Indefinite.from_network(net, terminals)
    for nodes in join or ():
        matrix = matrix.join(*nodes.lower().split(","))
    matrix = matrix.suppress(*(node for nodes in suppress or () for node in nodes.lower().split(",")))
    names = matrix.nodes
    entries = (
        Column(f"y({names[i]},{names[j]})", "", matrix.y[:, i, j]) for i, j in np.ndindex(len(names), len(names))
    )
    sources = (Column(f"i({name})", "", matrix.currents[:, k]) for k, name in enumerate(names))
    if output.for_programs(
        {"f": matrix.f, "nodes": names, "y": matrix.y, "currents": matrix.currents},
        [frequency_column(matrix.f), *entries, *sources],
    ):
        return
    shown = some_rows(len(matrix.f), len(matrix.f) if output.all else 3, 3)
    for k in shown:
        columns = [
            Column("", hertz(matrix.f[k]), names),
            *(Column("", name, matrix.y[k, :, j], with_unit("S")) for j, name in enumerate(names)),
        ]
        print(
            as_text(
                columns + [Column("", "sources", matrix.currents[k], with_unit("A"))] * bool(matrix.currents.any())
            ),
            end="\n\n",
        )
    if len(shown) < len(matrix.f):
        say(
            f"Showing {len(shown)} of {len(matrix.f):,} frequencies. Choose with --freq, or add --all, --csv or --json."
        )
