"""The `masense` command. Each command imports NumPy and the rest only when it runs, so that `--help` is quick."""

from collections.abc import Callable
from typing import Annotated

import typer

from masense import __version__
from masense.cli.design import design
from masense.cli.estimate import estimate
from masense.cli.messages import reporting_errors
from masense.cli.simulate import simulate
from masense.cli.study import init, prune, replay

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain text, in which a user's square brackets are no markup
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"masense {__version__}")
        raise typer.Exit


@app.callback()
def _masense(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find targets' angles under multipath, and where to move the antennas to see them better.

    \b
    Example:
      masense simulate look.npz
      masense estimate look.npz
    """


def register(command: Callable[..., None]) -> None:
    """Add a command under its function's name. Its ValueErrors and OSErrors become one line on standard error."""
    app.command()(reporting_errors(command))


register(estimate)
register(design)
register(simulate)
register(init)
register(replay)
register(prune)


def main() -> None:
    app(prog_name="masense")
