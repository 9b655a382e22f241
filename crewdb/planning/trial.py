"""A quick trial of rules: which services have no legal duty, and what a rough plan looks like."""

from dataclasses import dataclass

import numpy as np

from crewdb.check.checker import Checker
from crewdb.duties import duty_figures
from crewdb.duties.batch import DutyBatch, driven
from crewdb.duties.network import Network, build_networks
from crewdb.duties.pricing.pricer import Pricer, duties_through
from crewdb.model.plan import SHORT_DUTY
from crewdb.model.timetable import Service, Timetable
from crewdb.planning.rough_plan import rough_duties
from crewdb.rules.rule_book import Rules
from crewdb.support.arrays import Flags, Ints
from crewdb.support.budget import Budget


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
    lengths = []
    for network in build_networks(timetable, Checker(timetable, rules).groups).parts:
        plan = _rough_plan(network, demand)
        wanted[driven(plan.legs)] = False
        _strike_coverable(network, wanted)
        if wanted[network.services].any():
            # A solve does not ask for the stranded services, and must get this very plan.
            plan = _rough_plan(network, demand * ~wanted)
        lengths += (plan.figures[:, duty_figures.OFF] - plan.figures[:, duty_figures.ON]).tolist()
    return Trial(
        stranded=[timetable.services[number] for number in np.flatnonzero(wanted)],
        duties=len(lengths),
        short_duties=sum(length < SHORT_DUTY for length in lengths),
    )


def _rough_plan(network: Network, demand: Ints) -> DutyBatch:
    no_limits = np.zeros((len(network.class_sizes), 0)), np.zeros(0)
    return rough_duties(network, demand, *no_limits, Budget())


def _strike_coverable(network: Network, wanted: Flags) -> None:
    pricer = Pricer(network)
    while wanted[network.services].any() and len(found := duties_through(pricer, network, wanted)):
        wanted[driven(found.legs)] = False
