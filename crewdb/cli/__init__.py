"""The command line: parse, call, print."""

import logging
import os
import sys

from crewdb.cli import (
    check,
    compare,
    disrupt,
    edits,
    first_steps,
    history,
    imports,
    instructions,
    jobs,
    people,
    queries,
    replan,
    review,
    roster,
    scenarios,
    slack,
    solve,
    undo,
)
from crewdb.cli.app import app
from crewdb.errors import CrewdbError, InputError
from crewdb.support.feedback import log

# In the order that --help lists them.
for command in (
    first_steps.demo,
    solve.plan,
    imports.import_,
    solve.generate,
    solve.solve,
    roster.roster,
    replan.replan,
    disrupt.disrupt,
    check.check,
    review.explain,
    slack.slack,
    edits.move,
    edits.swap,
    edits.edit,
    instructions.instruct,
    review.report,
    review.export,
    queries.status,
    queries.sql,
    queries.query,
    compare.compare,
    scenarios.sweep,
    scenarios.sections,
    history.diff,
    history.history,
    undo.undo,
    undo.redo,
    history.restore,
    history.prune,
    jobs.snapshot,
    first_steps.example,
):
    app.command(command.__name__.rstrip("_"))(command)
app.add_typer(people.staff_app, name="staff")
app.add_typer(first_steps.rules_app, name="rules")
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
