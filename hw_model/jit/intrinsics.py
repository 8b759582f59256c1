"""Machine instructions that Python has no word for. Only compiled code can call them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_BIT, _BYTE, _WORD = ir.IntType(1), ir.IntType(8), ir.IntType(64)


def _zero_counter(instruction: str) -> Any:
    def count_zeros(context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(values[0], _BIT(0))

        return types.int64(types.int64), generate

    return intrinsic(count_zeros)


leading_zeros: Callable[[int], int] = _zero_counter("ctlz")
"""Of a 64-bit word; 64 if it is zero."""

trailing_zeros: Callable[[int], int] = _zero_counter("cttz")
"""Of a 64-bit word; 64 if it is zero."""


def _call_address(context: Any, address: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = builder.inttoptr(values[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
        return builder.call(function, [values[1]])

    return types.int64(types.int64, types.int64), generate


call_address: Callable[[int, int], int] = intrinsic(_call_address)
"""Calls the C function `int64_t f(int64_t)` at an address. A ctypes pointer could not be cached."""


def _rarely(context: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        expect = builder.module.declare_intrinsic("llvm.expect", [_BIT], ir.FunctionType(_BIT, [_BIT, _BIT]))
        return builder.call(expect, [context.is_true(builder, signature.args[0], values[0]), _BIT(0)])

    return types.boolean(condition), generate


rarely: Callable[[int], bool] = intrinsic(_rarely)
"""The condition's truth, and a hint that it is nearly always false."""


def _loader(kind: Any) -> Any:
    def load(context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.zext(builder.load(builder.inttoptr(values[0], kind.as_pointer()), align=1), _WORD)

        return types.int64(types.int64), generate

    return intrinsic(load)


def _storer(kind: Any) -> Any:
    def store(context: Any, address: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store(builder.trunc(values[1], kind), builder.inttoptr(values[0], kind.as_pointer()), 1)
            return context.get_dummy_value()

        return types.none(types.int64, types.int64), generate

    return intrinsic(store)


# At any address of this process, of any alignment. Nothing checks it.
load_word: Callable[[int], int] = _loader(_WORD)
load_byte: Callable[[int], int] = _loader(_BYTE)
store_word: Callable[[int, int], None] = _storer(_WORD)
store_byte: Callable[[int, int], None] = _storer(_BYTE)
