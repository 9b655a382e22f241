"""Turns a network and its duties into rows. The duties wait in a scratch file for the commit."""

import mmap
import tempfile
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from crewdb.duties import duty_figures
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network, Networks
from crewdb.errors import CrewdbError
from crewdb.rules.stations import Station

_NO_DUTIES = pa.schema(
    {"candidate": pa.int64(), "part": pa.int32(), "class_no": pa.int32(), "cost": pa.float64()}
    | {"legs": pa.list_(pa.int32())}
).empty_table()


def place_table(stations: dict[str, Station]) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {
                "place": place,
                "station": station.name,
                "allows_rake_change": station.allows_rake_change,
                "allows_break": station.allows_break,
                "bases": list(station.bases),
            }
            for place, station in stations.items()
        ]
    )


def edge_table(networks: Networks) -> pa.Table | None:
    names = ["from_no", "to_no", "laps", "is_rest"]
    tables = [pa.table({n: getattr(part.edges, n) for n in names}) for part in networks.parts]
    if not tables:
        return None
    # Groups of crews that may ride on each other's trains find some edges twice.
    return pa.concat_tables(tables).group_by(names, use_threads=False).aggregate([])


def duty_table(networks: Networks, network: Network, batch: DutyBatch, first: int) -> pa.Table:
    """A batch as rows of store.duties, numbered from `first`."""
    classes = network.class_numbers[batch.figures[:, duty_figures.CLASS]]
    part = next(n for n, other in enumerate(networks.parts) if other is network)
    return pa.table(
        {
            "candidate": np.arange(first, first + len(batch)),
            "part": np.full(len(batch), part, np.int32),
            "class_no": classes,
            "base": pa.array([c.base for c in networks.classes], pa.string()).take(classes),
            "sign_on_seconds": batch.figures[:, duty_figures.ON],
            "sign_off_seconds": batch.figures[:, duty_figures.OFF],
            "driving_seconds": batch.figures[:, duty_figures.ALL_DRIVING],
            "break_seconds": batch.figures[:, duty_figures.ALL_BREAKS],
            "shifts": batch.figures[:, duty_figures.SHIFTS],
            "cost": batch.costs.round(6),
            "legs": pa.ListArray.from_arrays(batch.offsets.astype(np.int32), batch.legs),
        }
    )


def in_scratch(tables: Iterable[pa.Table]) -> pa.Table:
    """One table that is read from a file. The file has no name, so a kill leaves nothing behind."""
    try:
        return _through_a_file(tables)
    except OSError as error:
        raise CrewdbError(
            f"The duties cannot be written to the temporary folder: {error.strerror or error}. "
            "Make room there, or set TMPDIR to another. Nothing was changed."
        ) from None


def _through_a_file(tables: Iterable[pa.Table]) -> pa.Table:
    with tempfile.TemporaryFile() as file:
        writer = None
        for table in tables:
            writer = writer or pa.ipc.new_stream(file, table.schema)
            writer.write_table(table)
        if writer is None:
            return _NO_DUTIES
        writer.close()
        file.flush()
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return pa.ipc.open_stream(pa.py_buffer(mapped)).read_all()
