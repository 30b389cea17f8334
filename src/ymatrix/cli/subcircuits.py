from typing import Annotated

from ymatrix.cli.declaring import option
from ymatrix.cli.options import File
from ymatrix.cli.output import Output, say
from ymatrix.formats.spice.netlist import list_subcircuits
from ymatrix.report.columns import Column


def subcircuits(
    file: File,
    output: Output,
    encoding: Annotated[str | None, option("--encoding", "NAME", "The text encoding. Default: detected.")] = None,
) -> None:
    """List the subcircuits of a SPICE library, with their pins and parameters."""
    found = list_subcircuits(file, encoding=encoding)
    columns = [
        Column("name", "", [each.name for each in found]),
        Column("pins", "", [" ".join(each.pins) for each in found]),
        Column("params", "", [" ".join(map("=".join, each.params.items())) for each in found]),
    ]
    if not output.for_programs({"subcircuits": [each._asdict() for each in found]}, columns):
        for name, pins, params in zip(*(column.values for column in columns), strict=True):
            say(f"{name} ({pins}) {params}")
        say(f"\n{len(found)} in all. Choose one with --subckt NAME." if found else f"{file} has no subcircuits.")
