"""Builds the Typer application, and turns errors into a line or two."""

import codecs
import dataclasses
import importlib
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ymatrix import __version__
from ymatrix.errors import YmatrixError, YmatrixWarning

COMMANDS = (
    "analyze",
    "convert",
    "solve",
    "indefinite",
    "symbolic",
    "plot",
    "report",
    "match",
    "sensitivity",
    "step",
    "tolerance",
    "tune",
    "subcircuits",
)

_ASCII = {"∠": "<", "°": "d", "Ω": "ohm", "µ": "u", "∞": "inf", "Γ": "Gamma_", "±": "+-"}


def run(arguments: list[str]) -> int:
    codecs.register_error("ymatrix", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ymatrix")
    with warnings.catch_warnings(action="default", category=YmatrixWarning):
        warnings.showwarning = lambda message, *place, **more: _say("warning", message)
        try:
            status = _application(arguments)(arguments or ["--help"], prog_name="ymatrix", standalone_mode=False)
            sys.stdout.flush()
            return int(status or 0)
        except YmatrixError as error:
            _say("error", error)
        except MemoryError:
            _say("error", "there is not enough memory; try fewer frequencies or ports")
        except BrokenPipeError:  # as with `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except Exception as error:
            if not hasattr(error, "format_message"):  # Typer's own errors have no stable public class
                raise
            _say(
                "error",
                f"{error.format_message().rstrip('.')}; see ymatrix "
                f"{arguments[0] + ' ' if arguments[0] in COMMANDS else ''}--help",
            )
            return 2
    return 1


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {''.join(c if c.isprintable() else ' ' for c in str(message))}", file=sys.stderr)


def _spelled_out(error: Any) -> tuple[str, int]:
    return "".join(_ASCII.get(c, "?") for c in error.object[error.start : error.end]), error.end


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    # Importing just the command that was asked for keeps a short run short.
    for name in arguments[:1] if arguments[:1] and arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(_flattened(getattr(importlib.import_module(f"ymatrix.cli.{name}"), name)))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ymatrix {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Parameters, gain, stability and noise, from a netlist, a Touchstone file or a datasheet table.

    Type values as you say them: 100MHz, 2.4G, 4k7, 50-25j. Here M is mega. Ports count from 1.
    """


def _flattened(command: Callable[..., Any]) -> Callable[..., Any]:
    """A parameter whose type is a dataclass stands for that class's options, so that commands share them."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for name, each in own.items() if name not in groups] + [
        each for group in members.values() for each in group.values()
    ]

    def call(**values: Any) -> Any:
        built = {name: group(**{key: values.pop(key) for key in members[name]}) for name, group in groups.items()}
        return command(**values, **built)

    call.__doc__, call.__annotations__ = command.__doc__, {each.name: each.annotation for each in flat}
    call.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    return call
