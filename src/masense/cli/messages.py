"""What the commands print: errors and warnings on standard error, tables and JSON on standard output."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any

import typer

from masense import __version__

JSON_FORMAT_VERSION = 1


def one_line(text: object) -> str:
    """Names come from users and their files, and may hold line breaks or terminal control codes."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def warn(message: str) -> None:
    typer.echo(f"warning: {one_line(message)}", err=True)


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except BrokenPipeError:
            raise  # the reader has left, as `head` does, and Typer exits quietly
        except (ValueError, OSError) as error:
            message = str(error)
            if isinstance(error, OSError) and error.filename and error.strerror:
                message = f"{error.filename}: {error.strerror}"
            typer.echo(f"error: {one_line(message)}", err=True)
            raise typer.Exit(1) from error

    return guarded


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        typer.echo("".join(cell.rjust(width + 2) for cell, width in zip(line, widths, strict=True)))


def print_json(fields: Mapping[str, Any]) -> None:
    document = {"format_version": JSON_FORMAT_VERSION, "masense_version": __version__, **fields}
    # NaN and infinity are not JSON, so the round trip turns them into null.
    typer.echo(json.dumps(json.loads(json.dumps(document), parse_constant=lambda _: None), indent=2))
