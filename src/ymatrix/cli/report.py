from typing import Annotated

from ymatrix.cli.declaring import argument, option
from ymatrix.cli.inputs import Inputs
from ymatrix.cli.options import File, Kind, LoadImpedance, SourceImpedance, impedances
from ymatrix.cli.output import say
from ymatrix.report.page import write_report


def report(
    file: File,
    target: Annotated[str, argument("OUTPUT", "The page to write, such as amp.html.")],
    inputs: Inputs,
    to: Kind = None,
    zs: SourceImpedance = None,
    zl: LoadImpedance = None,
    title: Annotated[str | None, option("--title", "TEXT", "Default: the input's name.")] = None,
) -> None:
    """One HTML page with the verdict, charts and tables. It works offline."""
    net, (source, load) = inputs.network(file), impedances(zs, zl)
    write_report(net, target, title=title, kind=to or net.kind, zs=source, zl=load)
    say(f"Wrote {target}.")
