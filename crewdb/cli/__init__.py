"""The command line: parse, call, print."""

import logging
import os
import sys

from crewdb.cli import (
    changing,
    checking,
    comparing,
    inspecting,
    jobs,
    planning,
    reading,
    reviewing,
    rostering,
    starting,
)
from crewdb.cli.app import app
from crewdb.errors import CrewdbError, InputError
from crewdb.feedback import log

# In the order that --help lists them.
for command in (
    starting.demo,
    planning.plan,
    reading.import_,
    planning.generate,
    planning.solve,
    rostering.roster,
    changing.replan,
    changing.disrupt,
    checking.check,
    reviewing.explain,
    reviewing.move,
    reviewing.swap,
    reviewing.report,
    reviewing.export,
    inspecting.status,
    inspecting.sql,
    inspecting.query,
    comparing.sweep,
    comparing.sections,
    changing.diff,
    changing.history,
    changing.restore,
    changing.prune,
    jobs.snapshot,
    starting.example,
):
    app.command(command.__name__.rstrip("_"))(command)
app.add_typer(starting.rules_app, name="rules")
app.add_typer(jobs.jobs_app, name="jobs")


class _ToStandardError(logging.Handler):
    """Looks the stream up each time, as a progress bar replaces it while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8")  # Windows would pipe in a code page that lacks most scripts
    try:
        app(arguments, prog_name="crewdb")
    except CrewdbError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _fail("There is not enough memory. The last complete state is kept.", 1)
    except OSError as error:
        _fail(f"{error.filename or 'crewdb'}: {error.strerror or error}.", 1)
    except Exception as error:
        if os.environ.get("CREWDB_DEBUG"):
            raise
        _fail(f"crewdb failed: {error!r}. Set CREWDB_DEBUG=1 to see where.", 1)


def _fail(message: str, code: int) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(code)
