"""What a driver must know to work a duty: its routes, its kinds of traction, and other skills."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from crewdb.model.timetable import Service
from crewdb.support.wording import column_key

# The headers under which a timetable, or a table of duties, gives each.
TOPICS = {
    "route": ("Route", "Routes", "Line", "Route Name", "Section"),
    "traction": ("Traction", "Traction Type", "Rolling Stock", "Stock", "Vehicle Type"),
}
TOPIC_OF = {column_key(header): topic for topic, headers in TOPICS.items() for header in headers}
# The topic of what other work needs. The rules name these, and no column of the timetable does.
OTHER_SKILLS = "skill"


class Skill(NamedTuple):
    topic: str
    name: str

    @property
    def key(self) -> tuple[str, str]:
        return self.topic, self.name.casefold()

    def __str__(self) -> str:
        return f"{self.topic} {self.name}"


# Someone with nothing of a topic is taken to know all of it, so having none must be said.
NO_OTHER_SKILL = Skill(OTHER_SKILLS, "none")


def skills(topic: str, cell: str) -> frozenset[Skill]:
    """A cell may list several, with commas, semicolons or bars."""
    return frozenset(
        Skill(topic, name.strip()) for name in re.split(r"[,;|]", cell) if name.strip()
    )


def needs_of(services: Iterable[Service]) -> frozenset[Skill]:
    services = [*services]
    cells = {(header, cell) for service in services for header, cell in service.extra.items()}
    topics = [(TOPIC_OF.get(column_key(header)), cell) for header, cell in cells]
    topics += [(OTHER_SKILLS, service.skill) for service in services if service.skill]
    return frozenset().union(*(skills(topic, cell) for topic, cell in topics if topic))


def as_texts(some: frozenset[Skill]) -> list[str]:
    return sorted(map(str, some))


def from_texts(texts: list[str] | None) -> frozenset[Skill]:
    return frozenset(Skill(*text.split(" ", 1)) for text in texts or ())
