"""The command: argument parsing and printing. Each subcommand imports its own machinery when it runs."""

import os
import signal
import sys
from typing import Annotated

import typer

from .. import __version__
from ..errors import InputError
from . import matrices, regression, studies
from .arguments import with_default_threshold

app = typer.Typer(
    add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True
)
app.command("list")(studies.list_plugins)
app.command()(studies.run)
app.command()(studies.report)
app.command()(studies.merge)
app.command()(matrices.fit)
app.command()(matrices.generate)
app.command()(regression.compare)
app.command()(regression.regress)
app.command()(regression.history)


def _version(asked: bool) -> None:
    if asked:
        print(f"bench-suite {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Compare methods that co-cluster binary matrices under the Latent Block Model."""


def main() -> None:
    """Exit status: 0 done, 1 regression found, 2 bad input or not measured, 130 interrupted."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(with_default_threshold(sys.argv[1:]), prog_name="bench-suite")
    except (InputError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 130:  # everything is closed; do not wait for other libraries' threads
            sys.stderr.flush()
            os._exit(130)
        raise
