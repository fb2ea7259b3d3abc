"""Compiles one rule on one layout to a loop of vector instructions.

Numba would take a second for each new rule. Its own back end, llvmlite, takes hundredths.
"""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from ncsearch.simulation.circuit import Circuit
from ncsearch.simulation.slabs import VECTOR, Slabs, Words

_WORD = ir.IntType(64)
_LANES = ir.VectorType(_WORD, VECTOR)


class Program:
    """Steps two arrays of words back and forth: after an odd number, the second is current."""

    def __init__(self, circuit: Circuit, slabs: Slabs) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        self._copies = slabs.side_copies()
        module = llvm.parse_assembly(str(_module(circuit, slabs, len(self._copies))))
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(), features=_features(), opt=1, jit=True
        )
        self._owner = llvm.create_mcjit_compiler(module, machine)  # the code dies with it
        self._owner.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64)
        self._run = signature(self._owner.get_function_address("run"))

    def __call__(self, current: Words, spare: Words, steps: int) -> None:
        self._run(current.ctypes.data, spare.ctypes.data, self._copies.ctypes.data, steps)


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


def _module(circuit: Circuit, slabs: Slabs, copy_count: int) -> Any:
    module = ir.Module()
    signature = ir.FunctionType(ir.VoidType(), [*[_WORD.as_pointer()] * 3, _WORD])
    function = ir.Function(module, signature, "run")
    first, second, copies, steps = function.args
    code = ir.IRBuilder(function.append_basic_block())
    with _loop(code, 0, steps) as step:
        odd = code.trunc(step, ir.IntType(1))
        old, new = code.select(odd, second, first), code.select(odd, first, second)
        with _loop(code, 0, _WORD(2 * copy_count), 2) as i:
            to, source = (code.load(_address(code, copies, i, k)) for k in (0, 1))
            code.store(code.load(_address(code, old, source)), _address(code, old, to))
        _join_slabs(code, slabs, old)
        _apply(code, circuit, slabs, old, new)
    code.ret_void()
    return module


def _join_slabs(code: Any, slabs: Slabs, words: Any) -> None:
    """Fill each slab's two ends from the slabs before and after it."""
    rim, length, size = slabs.rim[0], slabs.inner[0], slabs.slice_words
    everything, last = (1 << slabs.count) - 1, slabs.count - 1
    uneven = slabs.long_bits != everything

    def seam(i: Any, kind: Any) -> None:
        def constant(value: int) -> Any:
            return kind([value] * VECTOR if kind is _LANES else value)

        def read(place: int) -> Any:
            return code.load(_address(code, words, i, (rim + place) * size, kind), align=8)

        def write(place: int, value: Any) -> None:
            code.store(value, _address(code, words, i, (rim + place) * size, kind), align=8)

        def turn(value: Any, by: int) -> Any:
            value = code.and_(value, constant(everything))
            moved = code.shl(value, constant(by))
            return code.or_(moved, code.lshr(value, constant(slabs.count - by))) if by else value

        def by_length(long: Any, short: Any) -> Any:
            return _choose(code, constant(slabs.long_bits), short, long) if uneven else long

        ahead = [read(length - 1), *(turn(read(place), last) for place in range(rim))]
        for place in range(-rim, 0):
            ending = by_length(read(length + place), read(length + place - uneven))
            write(place, turn(ending, 1 % slabs.count))
        for place in range(1 - uneven, rim + 1):
            write(length - 1 + place, by_length(ahead[place], ahead[min(place + 1, rim)]))

    if rim:  # a seam must not overrun, since the next slice is live
        whole = size - size % VECTOR
        with _loop(code, 0, _WORD(whole), VECTOR) as i:
            seam(i, _LANES)
        with _loop(code, whole, _WORD(size)) as i:
            seam(i, _WORD)


def _apply(code: Any, circuit: Circuit, slabs: Slabs, old: Any, new: Any) -> None:
    first = slabs.rim[0] * slabs.slice_words
    with _loop(code, first, _WORD(first + slabs.inner[0] * slabs.slice_words), VECTOR) as i:
        cells = {
            cell: code.load(_address(code, old, i, slabs.distance(cell), _LANES), align=8)
            for cell in dict.fromkeys(gate[0] for gate in circuit.gates)
        }
        wires = {0: _LANES([0] * VECTOR), 1: _LANES([-1] * VECTOR)}

        def wire(number: int) -> Any:  # depth first, which keeps few values in registers
            if number not in wires:
                cell, empty, occupied = circuit.gates[number - 2]
                wires[number] = _choose(code, cells[cell], wire(empty), wire(occupied))
            return wires[number]

        code.store(wire(circuit.output), _address(code, new, i, 0, _LANES), align=8)


def _choose(code: Any, mask: Any, where_clear: Any, where_set: Any) -> Any:
    return code.xor(where_clear, code.and_(mask, code.xor(where_clear, where_set)))


def _address(code: Any, words: Any, index: Any, offset: int = 0, kind: Any = _WORD) -> Any:
    return code.bitcast(code.gep(words, [code.add(index, _WORD(offset))]), kind.as_pointer())


@contextmanager
def _loop(code: Any, first: int, stop: Any, stride: int = 1) -> Iterator[Any]:
    before = code.block
    test, body, after = (code.append_basic_block() for _ in range(3))
    code.branch(test)
    code.position_at_end(test)
    index = code.phi(_WORD)
    index.add_incoming(_WORD(first), before)
    code.cbranch(code.icmp_signed("<", index, stop), body, after)
    code.position_at_end(body)
    yield index
    index.add_incoming(code.add(index, _WORD(stride)), code.block)
    code.branch(test)
    code.position_at_end(after)
