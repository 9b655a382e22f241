"""Records the installed release, so that the tests hold every later one to it.

From the folder tests/, with the Python that has the release: python -m release.record
"""

import json
import lzma
import os
import sys
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

from release.installed import internal, run, sql_tool
from release.records import FOLDER, Record, text_hash, view_rows_file
from release.rule_meanings import TIMETABLES, duty_meaning, roster_meaning
from release.sample_database import CALENDAR, COMMANDS, view_columns, view_rows, write_database
from release.sequences import SEQUENCES, STARTS_FROM, play
from release.surface import SECTIONS
from release.synthetic_inputs import write_inputs

import crewdb

LINE_LENGTH = 120


def main():
    record = Record(crewdb.__version__)
    if record.folder.exists():
        sys.exit(f"Release {record} is recorded already, in {record.folder}.")
    os.environ.pop("CREWDB_DB", None)
    record.folder.mkdir()
    record_databases(record)
    record_sequences(record)
    record_rule_meanings(record)
    _write(record, "migrations.json", {f.name: text_hash(f) for f in internal("migration_files")()})
    record_surface(record)
    print(f"Recorded release {record} in {record.folder}.")


def record_databases(record):
    with _among_inputs():
        for name in COMMANDS:
            database = write_database(name)
            held = view_rows(database, view_columns(database))
            if name == CALENDAR:
                _refuse("views are empty", [view for view, rows in held.items() if not rows])
            _refuse("paths are stored", _stored_paths(database))
            (record.folder / f"{name}.xz").write_bytes(lzma.compress(database.path.read_bytes()))
            packed_rows = lzma.compress(json.dumps(held).encode())
            (record.folder / view_rows_file(name)).write_bytes(packed_rows)


def record_sequences(record):
    sequences = {}
    for name, steps in SEQUENCES.items():
        with _among_inputs():
            played = play(record.unpack_database(name=STARTS_FROM[name]), steps)
        _refuse("steps failed", [step["run"] for step in played if step["exit_code"] in (1, 2)])
        sequences[name] = {"starts_from": STARTS_FROM[name], "steps": played}
    _write(record, "sequences.json", sequences)


def record_rule_meanings(record):
    presets = [*json.loads(run("rules list --json").out)]
    _refuse("presets need a timetable in rule_meanings.py", sorted({*presets} - {*TIMETABLES}))
    (record.folder / "presets").mkdir()
    for name in presets:
        (record.folder / "presets" / f"{name}.toml").write_text(
            run(f"rules show {name}").out, encoding="utf-8"
        )
    with _among_inputs():
        database = record.unpack_database()
        meanings = {
            "duties": {
                name: duty_meaning(record.rule_file(name), timetable)
                for name, timetable in TIMETABLES.items()
            },
            "rosters": {
                name: roster_meaning(record.rule_file(name), database)
                for name in (*presets, "strict-roster")
            },
        }
    _write(record, "rule_meanings.json", meanings)


def record_surface(record):
    surface = {}
    for name, describe in SECTIONS.items():
        with _among_inputs():
            surface[name] = describe(record.unpack_database())
    scenarios = surface["scenarios"] | surface["calendar_scenarios"]
    _refuse(
        "scenarios print no JSON",
        [line for line in scenarios if line.endswith("--json") and "fields" not in scenarios[line]],
    )
    printing = [f"crewdb {line}" for line, ending in scenarios.items() if "fields" in ending]
    _refuse(
        "commands need a --json scenario in surface.py",
        [
            command
            for command, options in surface["commands"].items()
            if "--json" in options and not any(line.startswith(f"{command} ") for line in printing)
        ],
    )
    _write(record, "surface.json", surface)


@contextmanager
def _among_inputs():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_inputs(Path())
        yield


def _stored_paths(database):
    """The tables are read as well as the bytes, because DuckDB compresses text."""
    with sql_tool(database) as connection:
        tables = connection.execute(
            "SELECT schema_name, table_name FROM duckdb_tables()"
        ).fetchall()
        rows = [connection.execute(f"FROM {schema}.{table}").fetchall() for schema, table in tables]
    content = str(rows).encode() + database.path.read_bytes()
    folders = (Path.cwd().parent, Path.home(), FOLDER, Path(crewdb.__file__).parent, sys.prefix)
    return [str(folder) for folder in folders if os.fsencode(f"{folder}{os.sep}") in content]


def _refuse(what, names):
    if names:
        sys.exit(f"These {what}: {', '.join(names)}. Delete the unfinished record, and try again.")


def _write(record, name, value):
    (record.folder / name).write_text(_readable(value) + "\n", encoding="utf-8")


def _readable(value, indent=""):
    """JSON in which whatever fits on a line has one."""
    line, deeper = json.dumps(value), indent + "  "
    if not isinstance(value, dict | list) or len(deeper + line) <= LINE_LENGTH:
        return line
    if isinstance(value, list):
        entries = [deeper + _readable(entry, deeper) for entry in value]
    else:
        entries = [f"{deeper}{json.dumps(k)}: {_readable(v, deeper)}" for k, v in value.items()]
    return f"{line[0]}\n" + ",\n".join(entries) + f"\n{indent}{line[-1]}"


if __name__ == "__main__":
    main()
