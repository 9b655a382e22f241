"""Builds all that the tables need and that does not change with the duals."""

from dataclasses import dataclass

import numpy as np

from crewdb.duties import graph_layout as t
from crewdb.duties.graph import is_rest_edge
from crewdb.duties.graph_layout import Graph
from crewdb.duties.pricing import guide_layout as g
from crewdb.duties.pricing.guide_layout import Grid, Guide, Pieces, Shifts, Tables
from crewdb.duties.pricing.layers import Spans, idle_time_needed, rest_layers, shift_layers
from crewdb.duties.pricing.pieces import inner_edges, lay_out_pieces, shift_spans
from crewdb.support.arrays import Ints
from crewdb.support.vectors import BLOCK

MOST_GRID_OFFSETS = 8
# Overtime is taken as linear for duties with a rest, if the longest works this much beyond it.
USUAL_OVERTIME = 1.3


@dataclass(frozen=True)
class Resolution:
    """Finer tables take longer to fill, and leave the search less to correct."""

    shift_lanes: int
    trip_lanes: int
    levels: int  # of idle time and breaks
    rested_tables: int  # lengths that are told apart for the shift after a duty's one rest
    most_cells: int  # lanes are given up to keep a table within this


QUICK = Resolution(shift_lanes=64, trip_lanes=32, levels=6, rested_tables=3, most_cells=8 << 20)
FINE = Resolution(shift_lanes=304, trip_lanes=160, levels=24, rested_tables=5, most_cells=32 << 20)


def build_guides(graph: Graph, resolution: Resolution) -> list[Guide]:
    """They differ in where their slots begin. Each is exact for the sign-ons that end its slots."""
    spans = shift_spans(graph)
    is_inner = inner_edges(graph, spans)
    pieces = lay_out_pieces(graph, is_inner, spans)
    if pieces.are_shifts:
        layers, lanes = rest_layers(graph), resolution.trip_lanes
        is_timed = graph.limits.home_rest == t.NEVER  # else each rest at home starts the clock anew
        longest = [graph.limits.away if is_timed else t.NEVER]
    else:
        is_joint = ~is_inner & ~is_rest_edge(graph)
        layers, types = shift_layers(graph, is_inner, is_joint, spans, resolution.levels)
        pieces.joints[is_joint], lanes = types, resolution.shift_lanes
        longest = [spans.longest, *_rested_lengths(graph, spans, resolution.rested_tables)]
    rows = len(longest) * len(graph.nodes) * len(layers.facts)
    lanes = max(BLOCK, min(lanes, resolution.most_cells // rows // BLOCK * BLOCK))
    common = (
        np.array(longest, np.int64),
        _node_spans(graph),
        _moves_sign_on(graph, spans),
        0.0 if pieces.are_shifts else _rested_overtime(graph, spans),
    )
    grids = _grids(graph, pieces, longest[0], lanes)
    return [Guide(pieces, layers, grid, *common) for grid in grids]


def empty_tables(guide: Guide) -> Tables:
    pieces, lanes = guide.pieces, guide.grid.lanes
    shape = len(guide.longest_shifts), len(pieces.nodes), len(guide.layers.facts)
    cells = int(np.prod(shape)) * lanes
    return Tables(
        pieces=np.zeros(pieces.cells * (1 + pieces.has_slack) + BLOCK, np.float32),
        entries=_aligned(cells + BLOCK),
        exits=_aligned(cells + BLOCK),
        entry_reach=np.zeros(shape, np.int32),
        exit_reach=np.zeros(shape, np.int32),
        is_open=np.zeros(shape[:2], np.int8),
        next_end=np.zeros((shape[0], shape[1] + 1), np.int32),
        shifts=_empty_shifts(pieces),
        ending=np.zeros(lanes + BLOCK, np.float32),
        zeros=np.zeros(lanes + BLOCK, np.float32),
    )


def _empty_shifts(pieces: Pieces) -> Shifts:
    nodes, cells = (len(pieces.nodes), pieces.cells) if pieces.are_shifts else (0, 0)
    return Shifts(
        starts=np.zeros(nodes + 1, np.int64),
        table=np.empty((cells, g.SHIFT_COLUMNS), np.int32),
        values=np.empty(cells, np.float32),
        end_costs=np.empty((nodes, 2), np.float32),
        end_times=np.empty((nodes, 2), np.int32),
    )


def _aligned(cells: int) -> np.ndarray[tuple[int], np.dtype[np.float32]]:
    """A block that straddles two cache lines takes twice as long."""
    spare = np.zeros(cells + BLOCK, np.float32)
    skipped = -spare.ctypes.data // spare.itemsize % BLOCK
    return spare[skipped : skipped + cells]


def _rested_lengths(graph: Graph, spans: Spans, most: int) -> list[int]:
    limits = graph.limits
    if not limits.most_rests:
        return []
    longest = min(spans.longest, limits.next_shift)
    least = min(limits.total_work, limits.away - min(limits.max_rest, limits.away)) - spans.longest
    count = most if least < longest else 1
    least = max(least, longest // count)
    return [longest - (longest - least) * step // max(1, count - 1) for step in range(count)][::-1]


def _rested_overtime(graph: Graph, spans: Spans) -> float:
    most_work = min(graph.limits.total_work, 2 * spans.longest)
    is_usual = graph.limits.most_rests and most_work >= USUAL_OVERTIME * graph.rates.overtime_after
    return graph.rates.overtime if is_usual and not graph.limits.most_unpaid else 0.0


def _moves_sign_on(graph: Graph, spans: Spans) -> bool:
    """Only where the time of the sign-on matters for nothing but the deadline."""
    limits, nodes = graph.limits, graph.nodes
    opens = graph.ends[:, :, t.ON] != t.NEVER
    lengths = (graph.ends[:, :, t.DEADLINE] - graph.ends[:, :, t.ON])[opens]
    has_one_limit = (lengths >= spans.longest).all() and len(nodes) > 0
    others = limits.times_matter, limits.has_nights, limits.most_rests, len(graph.meals)
    matters = any(others) or limits.most_unpaid or idle_time_needed(graph, spans)
    return bool(limits.after_break < t.UNLIMITED and has_one_limit and not matters)


def _node_spans(graph: Graph) -> Ints:
    nodes, ends = graph.nodes, graph.ends
    if graph.limits.most_rests != 1:
        return np.array([[0, len(nodes) - 1]], np.int64)
    rested = graph.edges[is_rest_edge(graph), t.HEAD]
    first_deadlines = ends[:, :, t.DEADLINE][ends[:, :, t.ON] != t.NEVER]
    later = np.minimum(nodes[:, t.REST_DEADLINE], nodes[:, t.REST_ON] + graph.limits.next_shift)
    before, after = (
        np.searchsorted(nodes[:, t.START], deadlines.max(initial=-1), "right") - 1
        for deadlines in (first_deadlines, later[rested])
    )
    return np.array([[0, before], [rested.min(initial=len(nodes)), after]], np.int64)


def _grids(graph: Graph, pieces: Pieces, longest: int, lanes: int) -> list[Grid]:
    nodes, ons = graph.nodes, graph.ends[:, :, t.ON]
    sign_ons = np.append(ons[ons != t.NEVER], nodes[:, t.REST_ON])
    grain = int(np.gcd.reduce(sign_ons)) or 1
    grains = max(1, -(-longest // (grain * (lanes - 2))))
    slot, times = grains * grain, nodes[:, t.START if pieces.are_shifts else t.END]
    lanes = min(lanes, (longest // slot + 2) // BLOCK * BLOCK + BLOCK)
    offsets = min(grains, MOST_GRID_OFFSETS)
    grids = []
    for offset in range(offsets):
        origin = int(sign_ons.min()) - offset * grains // offsets * grain
        node_slots = (times - origin) // slot
        slots = _slot_facts(graph, origin, slot, int(node_slots.max()) + 1)
        grids.append(Grid(origin, slot, grain, lanes, node_slots, slots))
    return grids


def _slot_facts(graph: Graph, origin: int, slot: int, count: int) -> Ints:
    nodes, bases = np.nonzero(graph.ends[:, :, t.ON] != t.NEVER)
    ends, later = graph.ends[nodes, bases], graph.nodes
    slots, is_night = (ends[:, t.ON] - origin) // slot, ends[:, t.OPENS_NIGHT] > 0
    facts = np.zeros((count, g.SLOT_COLUMNS), np.int64)
    for column, deadline, rested_deadline in (
        (g.SHIFT_LIMIT, t.DEADLINE, t.REST_DEADLINE),
        (g.WORK_LIMIT, t.WORK_DEADLINE, t.REST_WORK_DEADLINE),
    ):
        np.maximum.at(facts[:, column], slots, ends[:, deadline] - ends[:, t.ON])
        if graph.limits.most_rests:
            limits = later[:, rested_deadline] - later[:, t.REST_ON]
            np.maximum.at(facts[:, column], (later[:, t.REST_ON] - origin) // slot, limits)
        facts[facts[:, column] == 0, column] = t.UNLIMITED
    facts[slots[is_night], g.HAS_NIGHT] = 1
    facts[:, g.HAS_DAY] = 1 - facts[:, g.HAS_NIGHT]
    facts[slots[~is_night], g.HAS_DAY] = 1
    early = int(graph.rates.late_start) + later[nodes, t.DAY_START] - ends[:, t.ON]
    facts[slots, g.EARLY] = t.UNLIMITED
    np.minimum.at(facts[:, g.EARLY], slots, np.maximum(early, 0))
    return facts
