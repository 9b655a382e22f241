"""Finds the edges with the SQL join in queries/, in memory, so the database can stay closed."""

from typing import NamedTuple

import duckdb
import pyarrow as pa

from crewdb.duties.graph_layout import UNLIMITED, upper
from crewdb.model.clock import DAY, to_seconds
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.groups import CrewGroup
from crewdb.rules.kinds import is_within
from crewdb.rules.language.implied import implied_by
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Flags, Ints
from crewdb.support.resources import pipeline_sql


class Edges(NamedTuple):
    """The columns of the query. Services go by their numbers in the timetable."""

    from_no: Ints
    to_no: Ints
    laps: Ints
    is_rest: Flags
    same_rake: Flags
    transfer_seconds: Ints

    def where(self, kept: Flags) -> "Edges":
        return Edges(*(column[kept] for column in self))  # type: ignore[arg-type]


def longest_duty(rules: Rules) -> int:
    longest = upper(rules.away_rest.away_time_limit if rules.away_rest else rules.longest_shift)
    implied = implied_by(rules.formulas()).length
    return longest if implied is None else min(longest, implied)


def most_laps(timetable: Timetable, rules: Rules) -> int:
    """How many further rounds of the timetable a duty can reach into."""
    if not rules.repeats or rules.horizon_days:
        return 0
    first, last = timetable.services[0].start, timetable.services[-1].start
    return (last + longest_duty(rules) - first) // timetable.period


def find_edges(timetable: Timetable, group: CrewGroup, numbers: list[int]) -> Edges:
    """The edges among the services with these numbers."""
    rules, rests, unpaid = group.rules, group.rules.away_rest, group.rules.unpaid_break
    rows = [{"service_no": n} | _facts(timetable.services[n], timetable, group) for n in numbers]
    services = pa.Table.from_pylist(rows)
    for name in ("rake", "end_rake"):
        services = services.set_column(
            services.column_names.index(name), name, services[name].cast(pa.string())
        )
    stations = {station.name: station for station in group.stations.values()}
    links = [
        {"from_station": name, "to_station": other, "transfer_seconds": seconds}
        for name, station in stations.items()
        for other, seconds in ({name: 0} | station.transfers).items()
    ]
    max_rest = min(upper(rests.max_minutes), longest_duty(rules)) if rests else 0
    longest_gap = implied_by(rules.formulas()).gap
    parameters = {
        "longest_gap": UNLIMITED if longest_gap is None else longest_gap,
        "period": timetable.period,
        "most_laps": most_laps(timetable, rules),
        "max_gap": min(upper(rules.max_connection_gap_minutes), UNLIMITED),
        "max_same_rake_gap": upper(rules.max_same_rake_gap_minutes),
        "rake_gap_after_transfer": rules.rake_gap_after_transfer,
        "min_unpaid": upper(unpaid.min_minutes if unpaid else None),
        "max_unpaid": min(upper(unpaid.max_minutes if unpaid else None), longest_duty(rules)),
        "has_rests": rests is not None,
        "overnight": bool(rests and rests.overnight),
        # Within a horizon a crew may also rest at home, which has limits of its own.
        "min_rest": to_seconds(rests.min_minutes) if rests and not rules.horizon_days else 0,
        "max_rest": UNLIMITED if rules.horizon_days else max_rest,
    }
    with duckdb.connect() as connection:
        connection.register("timetable_services", services)
        connection.register("links", pa.Table.from_pylist(links))
        edges = connection.sql(pipeline_sql("edges"), params=parameters).to_arrow_table()
    return Edges(*(edges[name].to_numpy() for name in Edges._fields))


def _facts(service: Service, timetable: Timetable, group: CrewGroup) -> dict[str, object]:
    here, there = group.stations[service.start_station], group.stations[service.end_station]
    reversals = group.rules.reversals
    peaks, quickest = reversals.hours if reversals else (), 0.0
    if reversals:
        value = service.value(reversals.column) if reversals.column else ""
        quickest = reversals.within_minutes_by_value.get(value, reversals.within_minutes)
    return {
        "rake": service.rake,
        "end_rake": service.end_rake,
        "start_station": here.name,
        "end_station": there.name,
        "start_seconds": service.start,
        "end_seconds": service.end,
        "day": service.start // DAY if timetable.is_weekly else 0,
        "change_at_start": here.allows_rake_change,
        "change_at_end": there.allows_rake_change,
        "rake_gap": there.rake_gap,
        "is_train": service.other_work is None,
        "is_off_trains": service.is_off_trains,
        "seconds_off_trains": service.seconds_off_trains,
        "unpaid_at_end": there.allows_unpaid_break,
        "rest_at_end": there.allows_rest,
        "sign_on": here.sign_on,
        "sign_off": there.sign_off,
        "direction": service.value("direction") if reversals else "",
        "quickest_reversal": to_seconds(quickest),
        "starts_in_peak": any(is_within(service.start, hours) for hours in peaks),
        "ends_in_peak": any(is_within(service.end, hours) for hours in peaks),
    }
