"""Keeps a test's database attached to one running DuckDB. Opening it anew took a third of the time.

Readers still cannot write, and every write still ends in the file. Once a test starts another
process, the file is let go after each use. The store's own tests open it as the product does.
"""

from contextlib import suppress

import duckdb

from crewdb.store import connection
from crewdb.store.rows import quote_name, quote_text

_connect_anew = connection._connect_once


class ReusedEngine:
    def __init__(self):
        self._engine = duckdb.connect(":memory:tests", config=connection._CONFIG | {"threads": 1})
        self._path, self._left_as, self._users = None, None, 0
        self.keeps_file = True

    def connect(self, path, read_only):
        """Whatever is out of the ordinary, such as a busy or damaged file, goes the usual way."""
        path = path.absolute()
        if not self._users and (path != self._path or _state(path) != self._left_as):
            self.let_go()
            if path.is_file() and path.stem.isidentifier():
                with suppress(duckdb.Error):
                    self._engine.execute(
                        f"ATTACH {quote_text(str(path))} AS {quote_name(path.stem)} "
                        f"(TYPE duckdb, READ_ONLY {read_only and not self.keeps_file})"
                    )
                    self._path = path
        if path != self._path:
            return _connect_anew(path, read_only)
        self._users += 1
        cursor = self._engine.cursor()
        cursor.execute(f"USE {quote_name(path.stem)}.main; {'BEGIN READ ONLY' * read_only}")
        return _Lent(cursor, lambda: self._given_back(read_only))

    def scratch(self):
        """For a query on registered tables, which belong to their connection."""
        return self._engine.cursor()

    def sharing(self, launch):
        """Wraps what starts a process, which may want the file from then on."""

        def launch_for_good(*arguments, **options):
            self.keeps_file = False
            return self.making_way(launch)(*arguments, **options)

        return launch_for_good

    def making_way(self, function):
        def after_letting_go(*arguments, **options):
            self.let_go()
            return function(*arguments, **options)

        return after_letting_go

    def let_go(self):
        if (path := self._path) and not self._users:
            self._path = None
            self._engine.execute(f"DETACH {quote_name(path.stem)}")

    def _given_back(self, read_only):
        self._users -= 1
        if not read_only and self.keeps_file:
            self._engine.execute(f"CHECKPOINT {quote_name(self._path.stem)}")
        self._left_as = _state(self._path)
        if not self.keeps_file:
            self.let_go()


def _state(path):
    """Differs once a test has replaced or removed the file."""
    with suppress(OSError):
        return path.stat().st_ino, path.stat().st_mtime_ns


class _Lent:
    def __init__(self, cursor, give_back):
        self._cursor, self._give_back = cursor, give_back

    def __getattr__(self, name):
        return getattr(self._cursor, name)

    def close(self):
        try:
            self._cursor.close()
        finally:
            self._give_back()
