"""A quick trial of rules: which services have no legal duty, and what a rough plan looks like."""

from dataclasses import dataclass

import numpy as np

from crewdb.baselines.constructive import Constructor
from crewdb.check.checker import Checker
from crewdb.duties import duty_figures
from crewdb.duties.batch import driven
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pricing.pricer import Pricer, duties_through
from crewdb.model.plan import SHORT_DUTY
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Flags

# A large timetable gets fewer passes of the constructive method, so that all take about as long.
SERVICE_PASSES, MOST_PASSES = 20_000, 100


@dataclass(frozen=True)
class Trial:
    stranded: list[Service]  # in no legal duty
    duties: int
    short_duties: int


def try_rules(timetable: Timetable, rules: Rules, hopeless: list[Service]) -> Trial:
    """The `hopeless` services are known to be in no legal duty. The result depends on no clock."""
    wanted = np.ones(len(timetable), bool)
    wanted[[timetable.number_of[service.service_id] for service in hopeless]] = False
    demand = wanted * np.array([service.crews for service in timetable.services])
    passes = min(MOST_PASSES, 1 + SERVICE_PASSES // len(timetable))
    lengths = []
    for network in build_networks(timetable, Checker(timetable, rules).groups).parts:
        no_limits = np.zeros((len(network.class_sizes), 0)), np.zeros(0)
        plan = Constructor(network, demand, *no_limits, seed=0).run(passes, lambda: 0.0)
        lengths += (plan.figures[:, duty_figures.OFF] - plan.figures[:, duty_figures.ON]).tolist()
        wanted[driven(plan.legs)] = False
        _strike_coverable(network, wanted)
    return Trial(
        stranded=[timetable.services[number] for number in np.flatnonzero(wanted)],
        duties=len(lengths),
        short_duties=sum(length < SHORT_DUTY for length in lengths),
    )


def _strike_coverable(network: Network, wanted: Flags) -> None:
    pricer = Pricer(network)
    while wanted[network.services].any() and len(found := duties_through(pricer, network, wanted)):
        wanted[driven(found.legs)] = False
