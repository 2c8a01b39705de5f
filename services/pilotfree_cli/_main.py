"""The `pilotfree` command: its subcommands, and how it ends."""

import io
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

import pilotfree
from pilotfree.core import InputError, one_blas_thread
from pilotfree_cli._terminal import printable_lines

# Each command is the function of its name in one of these modules, imported when it is asked for.
_COMMANDS = {
    "run": "_run",
    "up": "_up",
    "collect": "_up",
    "scenario": "_run",
    "trace": "_trace",
    "bake": "_bake",
    "plot": "_stored",
    "export": "_stored",
    "sweep": "_studies",
    "compare": "_compare",
    "map": "_map",
    "reproduce": "_studies",
    "examples": "_examples",
}


def main() -> None:
    """Exit with 0 on success, 1 on a failed run, 2 on bad input and 130 when interrupted."""
    one_blas_thread()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {printable_lines(message)}\n"
    try:
        _application(sys.argv[1:2])(prog_name="pilotfree")
    except InputError as error:
        print(f"error: {printable_lines(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        advice = "Lower users.count, aps.count or epochs, or set precoding.cluster_aps"
        print(f"error: out of memory. {advice}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def _application(asked: list[str]) -> typer.Typer:
    application = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback()(_front)
    for name in [name for name in asked if name in _COMMANDS] or _COMMANDS:
        module = import_module(f"pilotfree_cli.{_COMMANDS[name]}")
        application.command(name)(getattr(module, name))
    return application


def _print_version(asked: bool) -> None:
    if asked:
        from pilotfree.kernels import compiled

        kind = "compiled" if compiled() else "numpy"
        print(f"pilotfree {pilotfree.__version__}, {kind} precoders, {kind} radio kernels")
        raise typer.Exit


def _front(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Emulate a cell-free massive MIMO network that beamforms from radar tracks, without pilots."""
