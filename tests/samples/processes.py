"""Other processes that use the database."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

posix = pytest.mark.skipif(
    sys.platform == "win32", reason="needs POSIX signals, file limits and a shell"
)


def python(script):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script], text=True, **pipes)


@contextmanager
def sql_tool(file, read_only=True, statement="SELECT 1"):
    """A plain DuckDB connection in another process, which ends without closing it."""
    script = f"import duckdb; c = duckdb.connect({file!r}, {read_only}); c.execute({statement!r})"
    with python(f"{script}; print('open', flush=True); input()") as process:
        assert process.stdout.readline() == "open\n"
        yield process
        process.kill()
