"""Vector operations for kernels, on WIDTH int32 or SINKS float32 at once. One element of a vector is a lane.

numba vectorises a loop only when it can prove that safe, and gives up on look-ups in tables. These few
intrinsics say it outright, and LLVM maps them to whatever registers the processor has. `load` and `store`
take a row of a contiguous array whose last axis is one vector long. A plain number stands for a vector with
that number in every lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH, SINKS = 16, 32
_CACHE_LINE = 64
_INT = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, element: Any, shape: Any) -> None:
        super().__init__(f"vector({element})")
        self.element, self.shape = element, shape


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Vector) -> None:
        super().__init__(manager, numba_type, numba_type.shape)


_INTEGERS = _Vector(types.int32, ir.VectorType(_INT, WIDTH))
_FLOATS = _Vector(types.float32, ir.VectorType(ir.FloatType(), SINKS))


def aligned(shape: tuple[int, ...], dtype: type) -> np.ndarray[Any, Any]:
    """Zeros that begin on a cache line, so that no vector takes more lines than it must."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _CACHE_LINE, np.uint8)
    first = -spare.ctypes.data % _CACHE_LINE
    return spare[first : first + size].view(dtype).reshape(shape)


def _kind(arguments: tuple[Any, ...]) -> _Vector:
    """Return the vector type of an operation: floats if any argument has them, else integers."""
    kinds = {getattr(kind, "dtype", kind) for kind in arguments}
    return _FLOATS if kinds & {_FLOATS, _FLOATS.element} else _INTEGERS


def _operation(result: Any = None, scalars: tuple[int, ...] = ()) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits code.

    It gets arrays as pointers to vectors, the arguments numbered in `scalars` as int64, the rest as vectors.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = _kind(signature.args)

            def plain(number: int, kind: Any, value: Any) -> Any:
                if isinstance(kind, types.Array):
                    data = context.make_array(kind)(context, builder, value).data
                    return builder.bitcast(data, vector.shape.as_pointer())
                if number in scalars:
                    return context.cast(builder, value, kind, types.int64)
                if kind == vector:
                    return value
                value = context.cast(builder, value, kind, vector.element)
                first = builder.insert_element(vector.shape(ir.Undefined), value, _INT(0))
                count = vector.shape.count
                return builder.shuffle_vector(first, first, ir.VectorType(_INT, count)([0] * count))

            value = emit(builder, *map(plain, range(len(values)), signature.args, values))
            return context.get_dummy_value() if result == types.void else value

        def typed(*arguments: Any) -> Any:
            return (result or _kind(arguments))(*arguments), lower

        # numba reads the number of arguments from the signature of the typing function.
        typers = (
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
            lambda context, a, b, c, d: typed(a, b, c, d),
        )
        typer = typers[emit.__code__.co_argcount - 2]
        typer.__name__ = typer.__qualname__ = emit.__name__
        return intrinsic(typer)

    return decorate


def _is_less(builder: Any, a: Any, b: Any) -> Any:
    return (builder.icmp_signed if a.type == _INTEGERS.shape else builder.fcmp_ordered)("<", a, b)


@_operation(scalars=(1,))
def load(builder: Any, data: Any, row: Any) -> Any:
    return builder.load(builder.gep(data, [row]), align=4)


@_operation(types.void, scalars=(1,))
def store(builder: Any, data: Any, row: Any, value: Any) -> None:
    builder.store(value, builder.gep(data, [row]), align=4)


@_operation()
def look_up(builder: Any, table: Any, index: Any) -> Any:
    """table[index], lane by lane, in an int32 array read as flat. Nothing checks the bounds."""
    found, table = index.type(ir.Undefined), builder.bitcast(table, _INT.as_pointer())
    for lane in map(_INT, range(WIDTH)):
        offset = builder.zext(builder.extract_element(index, lane), ir.IntType(64))
        found = builder.insert_element(found, builder.load(builder.gep(table, [offset])), lane)
    return found


@_operation()
def if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(_is_less(builder, a, b), then, otherwise)


@_operation()
def plus(builder: Any, a: Any, b: Any) -> Any:
    return (builder.add if a.type == _INTEGERS.shape else builder.fadd)(a, b)


@_operation()
def times(builder: Any, a: Any, b: Any) -> Any:
    return (builder.mul if a.type == _INTEGERS.shape else builder.fmul)(a, b)


@_operation(types.float64)
def total(builder: Any, value: Any) -> Any:
    """Return the sum of all lanes of a float32 vector."""
    while (half := value.type.count // 2) > 0:
        lanes = (ir.VectorType(_INT, half)(list(range(first, first + half))) for first in (0, half))
        value = builder.fadd(*(builder.shuffle_vector(value, value, chosen) for chosen in lanes))
    return builder.fpext(builder.extract_element(value, _INT(0)), ir.DoubleType())


@_operation()
def masked(builder: Any, a: Any, b: Any) -> Any:
    return builder.and_(a, b)


@_operation()
def least(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_less(builder, a, b), a, b)


@_operation()
def most(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_less(builder, a, b), b, a)
