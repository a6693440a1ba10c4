"""The `mansard` command. Each command imports what it needs, so that the quick ones stay quick."""

import atexit
import gc
import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from mansard import __version__
from mansard.cli import loading, reading, replicating, running, versions
from mansard.cli.output import complain
from mansard.schemas.errors import MansardError

app = typer.Typer(
    help="Housing-market analytics from MLS exports and deed records.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    running.demo,
    loading.init,
    loading.ingest,
    loading.data_docs,
    running.run,
    running.serve,
    reading.sql,
    reading.status,
    reading.report,
    reading.runs,
    versions.diff,
    versions.pin,
    versions.unpin,
    versions.rerun,
    versions.export,
    replicating.replicate,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mansard {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    folder: Annotated[Path, typer.Option("-C", metavar="DIR", help="Project folder.")] = Path(),
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    context.obj = folder


class _ToStandardError(logging.Handler):
    """Looks up the stream each time, since a progress bar stands in for it while shown."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 1 when something failed or was refused, 2 for wrong usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Python would spend up to a second searching the libraries for garbage on its way out.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    debug = bool(os.environ.get("MANSARD_DEBUG"))
    log = logging.getLogger("mansard")
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.DEBUG if debug else logging.INFO)
    try:
        app(arguments, prog_name="mansard")
    except Exception as error:
        if debug:
            raise
        complain(_explain(error))
        sys.exit(1)


def _explain(error: Exception) -> str:
    if "No space left" in str(error):
        return f"the disk is full ({error}). Nothing is lost: free some space and try again."
    if isinstance(error, MansardError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}\nSet MANSARD_DEBUG=1 to see where this happened."
