"""The compiled rule on meals: which shifts owe one, and of which sort."""

from crewdb.duties import graph_layout as t
from crewdb.duties.graph_layout import Graph
from crewdb.model.clock import DAY
from crewdb.support.compiler import inlined


@inlined
def first_sign_on_without(graph: Graph, meal: int, off: int, has_begun_it: bool) -> int:
    """A shift that signs on before this, and off at `off`, needs a break within the window.

    Unless it `has_begun_it`, the answer also rules out the shifts that must begin one there.
    """
    length, every_crew = graph.meals[meal, t.MEAL_WINDOW], graph.meals[meal, t.EVERY_CREW]
    latest_opening = off - 1 + every_crew - length
    opens = latest_opening - (latest_opening - graph.meals[meal, t.MEAL_OPENS]) % DAY
    if every_crew and not has_begun_it and off > opens + length:
        return int(opens + max(1, graph.meals[meal, t.MEAL_LASTS]))
    return int(opens + every_crew)


@inlined
def misses_a_meal(graph: Graph, on: int, off: int, flags: int) -> bool:
    for meal in range(len(graph.meals)):
        has_begun_it = flags & (t.BEGAN_MEAL << meal) > 0
        is_owed = on < first_sign_on_without(graph, meal, off, has_begun_it)
        if is_owed and not flags & (t.HAD_MEAL << meal):
            return True
    return False
