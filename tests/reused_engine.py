"""Attaches databases to one running DuckDB. Starting one for each took a sixth of the suite's time.

The file is still locked, written and closed as ever. The store's own tests, and every process
that a test starts, open it as the product does.
"""

import duckdb

from crewdb.store import connection
from crewdb.store.rows import quote_name, quote_text

_connect_anew = connection._connect_once


class ReusedEngine:
    def __init__(self):
        self._engine = duckdb.connect(":memory:tests", config=connection._CONFIG | {"threads": 1})
        self._attached, self._users = None, 0

    def connect(self, path, read_only):
        """Whatever is out of the ordinary, such as a busy or damaged file, goes the usual way."""
        wanted = path.absolute(), read_only
        if not self._users and path.name.endswith(".duckdb") and path.stem.isidentifier():
            try:
                self._engine.execute(
                    f"ATTACH {quote_text(str(wanted[0]))} AS {quote_name(path.stem)} "
                    f"(TYPE duckdb, READ_ONLY {read_only})"
                )
                self._attached = wanted
            except duckdb.Error:
                pass
        if self._attached != wanted:
            return _connect_anew(path, read_only)
        self._users += 1
        cursor = self._engine.cursor()
        cursor.execute(f"USE {quote_name(path.stem)}.main")
        return _Lent(cursor, self._release)

    def scratch(self):
        """For a query on registered tables, which belong to their connection."""
        return self._engine.cursor()

    def _release(self):
        self._users -= 1
        if not self._users:
            (path, _), self._attached = self._attached, None
            self._engine.execute(f"DETACH {quote_name(path.stem)}")


class _Lent:
    def __init__(self, cursor, release):
        self._cursor, self._release = cursor, release

    def __getattr__(self, name):
        return getattr(self._cursor, name)

    def close(self):
        try:
            self._cursor.close()
        finally:
            self._release()
