"""Runs the compiled loops of a solve on a tiny timetable, which compiles them or loads them."""

from dataclasses import replace
from functools import cache

import numpy as np

from crewdb.baselines.constructive import Constructor
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pool_lister import PoolLister
from crewdb.duties.pricing.pricer import DutyPrices, Pricer
from crewdb.model.clock import HOUR
from crewdb.model.timetable import Service, Timetable
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem
from crewdb.optimize.relaxation import Relaxation
from crewdb.planning.duty_columns import ColumnMaker
from crewdb.rules.groups import crew_groups
from crewdb.rules.rule_book import Rules


def compile_listing() -> None:
    network = _tiny_network(has_formula=True)
    lister = PoolLister(network)
    lister.estimate()
    lister.compile()
    no_limits = np.zeros((len(network.class_sizes), 0)), np.zeros(0)
    Constructor(network, np.zeros(1, np.int64), *no_limits, 0).run(1, float)


def compile_optimiser() -> None:
    ColumnMaker(np.zeros(1, np.int64)).of_batch(_tiny_network(), DutyBatch.empty(0, 0))
    relaxation = Relaxation(Problem(Matrix(Columns.of([[0]], [1.0])), np.ones(1, np.int64)), 1.0)
    relaxation.add(relaxation.price(1.0))
    relaxation.problem.source.all_below(relaxation.prices, 1.0, 1)
    relaxation.advance(0.1, 0.1).solution()


def compile_shift_tables() -> None:
    Pricer(_tiny_network()).compile_tables(_no_prices())


def compile_trip_tables() -> None:
    network = _tiny_network()
    graph = network.graph._replace(limits=network.graph.limits._replace(most_rests=2))
    Pricer(replace(network, graph=graph)).compile_tables(_no_prices())


def compile_pricing() -> None:
    Pricer(_tiny_network()).compile_search(_no_prices())


def compile_beam() -> None:
    Pricer(_tiny_network(has_formula=True)).harvest(_no_prices()._replace(duals=np.ones(1)), 0.0)


def _no_prices() -> DutyPrices:
    return DutyPrices(0.0, np.full(1, -np.inf), np.zeros(len(_tiny_network().class_sizes)))


@cache
def _tiny_network(has_formula: bool = False) -> Network:
    timetable = Timetable([Service("1", "A", "X", 6 * HOUR, "Y", 7 * HOUR)])
    rules = Rules(require={"short": "length < 100"} if has_formula else {})
    return build_networks(timetable, crew_groups(timetable, rules)).parts[0]
