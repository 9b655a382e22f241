"""Compiles the loops of a solve ahead of it, so that this does not come out of its time limit."""

import numpy as np

from crewdb.baselines.constructive import Constructor
from crewdb.duties.batch import DutyBatch
from crewdb.duties.network import Network
from crewdb.duties.pool_lister import PoolLister
from crewdb.duties.pricing.pricer import DutyPrices, Pricer
from crewdb.optimize.columns import Columns
from crewdb.optimize.problem import Matrix, Problem
from crewdb.optimize.relaxation import Relaxation
from crewdb.planning.duty_columns import ColumnMaker


def compile_optimiser(network: Network) -> None:
    demand = np.zeros(int(network.services.max()) + 1, np.int64)
    no_limits = np.zeros((len(network.class_sizes), 0)), np.zeros(0)
    Constructor(network, demand, *no_limits, 0).run(1, float)
    PoolLister(network).compile()
    ColumnMaker(demand).of_batch(network, DutyBatch.empty(0, 0))
    relaxation = Relaxation(Problem(Matrix(Columns.of([[0]], [1.0])), np.ones(1, np.int64)), 1.0)
    relaxation.add(relaxation.price(1.0))
    relaxation.problem.source.all_below(relaxation.prices, 1.0, 1)
    relaxation.advance(0.1, 0.1).solution()


def compile_pricing(network: Network, services: int) -> None:
    prices = DutyPrices(0.0, np.full(services, -np.inf), np.zeros(len(network.class_sizes)))
    Pricer(network).harvest(prices, 0.0)
