from collections import Counter, defaultdict
from pathlib import Path

import pytest
from scipy.cluster.hierarchy import DisjointSet

from crewdb.examples.network import HALT_MINUTES, network_bases, network_timetable
from crewdb.files.text import csv_text
from crewdb.model.clock import MINUTE, WEEK, parse_weekdays


@pytest.mark.parametrize(("legs", "stations", "bases"), [(3000, 10, 7), (30_000, 100, 50)])
def test_it_is_one_network_with_a_base_on_every_leg(legs, stations, bases):
    rows, homes = network_timetable(legs, seed=1), set(network_bases(legs))
    assert rows == network_timetable(legs, seed=1) != network_timetable(legs, seed=2)
    assert sum(len(parse_weekdays(row["Days"])) for row in rows) == pytest.approx(legs, rel=0.05)
    assert set(Counter(row["Train"] for row in rows).values()) <= set(range(3, 11))
    joined = DisjointSet(row["Origin"] for row in rows)
    for row in rows:
        joined.merge(row["Origin"], row["Destination"])
        assert homes & {row["Origin"], row["Destination"]}
    assert (len(joined), joined.n_subsets, len(homes)) == (stations, 1, bases)


def test_it_is_read_as_a_week_of_trains_that_run_on_over_midnight(db):
    Path("network.csv").write_text(csv_text(network_timetable(3000)))
    db.import_timetable("network.csv")
    legs = db.sql(
        "SELECT train, start_station, start_seconds, end_station, end_seconds FROM services"
    ).rows
    assert len(legs) == pytest.approx(3000, rel=0.05)
    assert Counter(leg[1] for leg in legs) == Counter(leg[3] for leg in legs)
    leaving = defaultdict(list)
    for train, origin, start, _, _ in legs:
        leaving[train, origin].append(start)
    for train, _, start, destination, end in legs:
        assert 40 <= (end - start) / MINUTE <= 240
        if onward := leaving[train, destination]:
            assert min((later - end) % WEEK for later in onward) / MINUTE in HALT_MINUTES
