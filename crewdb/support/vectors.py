"""Min-plus steps on runs of float32, sixteen at a time, for compiled loops.

The runs are short and of any length. A plain loop would spend most of its time on their remainders.
The steps touch up to `BLOCK - 1` entries past a run, so an array must end in that much padding.
NUMBA_BOUNDSCHECK=1 checks that, as it does for numba's own indexing.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK = 16

_FLOATS = ir.VectorType(ir.FloatType(), BLOCK)
_INFINITE = ir.Constant(_FLOATS, [float("inf")] * BLOCK)
_INDEX = ir.IntType(32)
_PLACES = ir.Constant(ir.VectorType(_INDEX, BLOCK), list(range(BLOCK)))


@intrinsic  # type: ignore[untyped-decorator]
def lower(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any, added: Any) -> Any:
    """For each i below `count`: target[at + i] = min(itself, source[start + i] + added)."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        targets, sources = (_run(context, builder, signature, values, n, values[4]) for n in (0, 2))
        addend = _repeated(builder, values[5])
        with _blocks(builder, values[4]) as (done, _):
            block = _block(builder, targets, done)
            offered = builder.fadd(builder.load(_block(builder, sources, done), align=4), addend)
            is_inside = _is_inside(builder, done, values[4])
            lowered = _lesser(builder, offered, builder.load(block, align=4), is_inside)
            builder.store(lowered, block, align=4)

    return types.void(target, types.intp, source, types.intp, types.intp, types.float32), write


@intrinsic  # type: ignore[untyped-decorator]
def clear(_: Any, target: Any, at: Any, count: Any) -> Any:
    """For each i below `count`: target[at + i] = infinity."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        targets = _run(context, builder, signature, values, 0, values[2])
        with _blocks(builder, values[2]) as (done, _):
            block, is_inside = _block(builder, targets, done), _is_inside(builder, done, values[2])
            builder.store(
                builder.select(is_inside, _INFINITE, builder.load(block, align=4)), block, align=4
            )

    return types.void(target, types.intp, types.intp), write


@intrinsic  # type: ignore[untyped-decorator]
def least_sum(_: Any, one: Any, at: Any, other: Any, start: Any, count: Any) -> Any:
    """The least one[at + i] + other[start + i] for i below `count`; infinity if there is none."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        runs = [_run(context, builder, signature, values, n, values[4]) for n in (0, 2)]
        held = cgutils.alloca_once(builder, _FLOATS)
        builder.store(_INFINITE, held)
        with _blocks(builder, values[4]) as (done, _):
            sums = builder.fadd(*(builder.load(_block(builder, r, done), align=4) for r in runs))
            is_inside = _is_inside(builder, done, values[4])
            builder.store(_lesser(builder, sums, builder.load(held), is_inside), held)
        least = builder.load(held)
        for distance in (8, 4, 2, 1):
            partners = ir.Constant(_PLACES.type, [n ^ distance for n in range(BLOCK)])
            least = _lesser(builder, builder.shuffle_vector(least, least, partners), least)
        return builder.extract_element(least, _INDEX(0))

    return types.float32(one, types.intp, other, types.intp, types.intp), write


def _run(context: Any, builder: Any, signature: Any, values: Any, argument: int, count: Any) -> Any:
    """The address in an array argument at the offset that follows it."""
    array = context.make_array(signature.args[argument])(context, builder, values[argument])
    offset = values[argument + 1]
    if context.enable_boundscheck:
        with _blocks(builder, count) as (done, _):
            for place in (0, BLOCK - 1):
                index = builder.add(builder.add(offset, done), offset.type(place))
                cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.gep(array.data, [offset])


def _blocks(builder: Any, count: Any) -> Any:
    return cgutils.for_range_slice(builder, count.type(0), count, count.type(BLOCK))


def _block(builder: Any, run: Any, done: Any) -> Any:
    return builder.bitcast(builder.gep(run, [done]), _FLOATS.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, BLOCK), ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_PLACES.type, [0] * BLOCK))


def _is_inside(builder: Any, done: Any, count: Any) -> Any:
    left = builder.trunc(builder.sub(count, done), _INDEX)
    return builder.icmp_signed("<", _PLACES, _repeated(builder, left))


def _lesser(builder: Any, offered: Any, held: Any, where: Any = None) -> Any:
    lesser = builder.select(builder.fcmp_ordered("<", offered, held), offered, held)
    return lesser if where is None else builder.select(where, lesser, held)
