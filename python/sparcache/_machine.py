"""A machine, its runs and its callbacks."""

from __future__ import annotations

import copy
import json
import os
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import Any, TypeVar

from . import _native, _options
from ._device import Device, Port, ctrl_c_between_instructions
from ._events import CAUSES, Invalidation, Stop, Trap
from ._options import Path, Texts, number
from ._thread import Thread, byte_count

Callback = Callable[["Machine"], object]
_OnTrap = TypeVar("_OnTrap", bound=Callable[["Machine", Trap], object])
_OnInvalidation = TypeVar("_OnInvalidation", bound=Callable[["Machine", Invalidation], object])
_Device = TypeVar("_Device", bound=Device)

_FOR_EVER = 2**64 - 1
_MAX_OUTPUT = 256 << 20


class Machine(Thread):
    """An emulated computer with a program loaded.

    `program` is any PROGRAM of `sparcache run`: a file, a snapshot or `demo:NAME`. `args` are the
    arguments of its `main`. The other keywords are that command's flags with `_` for `-` and `.`:
    every machine option, and `config`, `entry`, `load_address`, `initrd`, `append`, `dir` and
    `engine`. A bad one raises `ValueError`.

    Its registers and virtual memory are those of the thread that stopped; `thread` gives another's.
    A callback may use the machine freely. It stops the run by returning `True` or by raising.
    """

    def __init__(
        self,
        program: Path,
        *,
        args: Iterable[object] = (),
        until: Texts = None,
        fail_on: Texts = None,
        check: bool = False,
        causes: bool = False,
        coverage: bool = False,
        warm_up: float | None = None,
        **options: object,
    ) -> None:
        if not isinstance(coverage, int):
            raise TypeError("coverage is True or False; give the file to save_coverage")
        self._name = os.fsdecode(program)
        self._until, self._fail_on = _options.texts(until), _options.texts(fail_on)
        given = _options.given(options, args, self._until, self._fail_on)
        watch = {
            "check": bool(check),
            "causes": bool(causes),
            "coverage": bool(coverage),
            "warm_up": _options.count("warm_up", warm_up),
        }
        super().__init__(_native.Machine(self._name, given, watch), None)
        self._has_coverage = bool(coverage)
        self._awaited: list[str] | None = self._until
        self._output = bytearray()
        self._told: set[str] = set()
        self._breakpoints: dict[int, list[Callback | None]] = {}
        self._on_trap: list[Callable[[Machine, Trap], object]] = []
        self._on_invalidation: list[tuple[Callable[[Machine, Invalidation], object], list[str]]]
        self._on_invalidation = []
        self._ports: dict[int, Port] = {}
        self._soon: deque[Callback] = deque()

    def __repr__(self) -> str:
        return f"<sparcache.Machine {self._name!r}>"

    def run(self, max_instructions: float | None = None, *, until: Texts = None) -> Stop:
        """Runs until the guest ends, prints `until`, or has run `max_instructions` more.

        Unless the guest has ended, it can then be run on, also after Ctrl-C or a callback's
        exception. However a run is cut into pieces, it gives the same state and statistics.
        """
        limit = _options.count("max_instructions", max_instructions)
        self._listen(self._until if until is None else _options.texts(until))
        return self._run(_FOR_EVER if limit is None else limit, stops_at_breakpoints=True)

    def step(self) -> Stop:
        """Runs one instruction, of whichever thread is next, even if it has a breakpoint."""
        self._listen(self._until)
        return self._run(1, stops_at_breakpoints=False)

    def _listen(self, until: list[str]) -> None:
        """Leaves the texts alone if it can, since half of one may have been printed."""
        if "" in until:
            raise ValueError("until: it is empty; give some text that the guest prints")
        if until != self._awaited:
            self._native.listen(until, self._fail_on)
            self._awaited = until

    def _run(self, instructions: int, stops_at_breakpoints: bool) -> Stop:
        end = min(self.instructions + instructions, _FOR_EVER)
        reason = None
        try:
            while reason is None:
                reason = self._call_back() or self._run_briefly(end, stops_at_breakpoints)
        except BaseException:
            self._native.stop("interrupt")
            raise
        for note in self._native.notes():
            self._tell(note)
        stop = Stop(*self._native.stop(reason))
        if stop.reason == "until":
            self._until, self._awaited = [], None
        return stop

    def _run_briefly(self, end: int, stops_at_breakpoints: bool) -> str | None:
        """Gives the reason to stop, if there is one."""
        causes = [cause for _, causes in self._on_invalidation for cause in causes]
        with ctrl_c_between_instructions(self._native.wake) if self._ports else nullcontext():
            reason = self._native.run(end, bool(self._on_trap), causes, self._ports)
        self._keep_output()
        if reason == "breakpoint":
            callbacks = self._breakpoints.get(self.registers["pc"], ())
            wishes = [_stops(call(self)) if call else stops_at_breakpoints for call in [*callbacks]]
            return reason if any(wishes) else None
        # What was asked for during the last instruction is still owed.
        return self._call_back() or reason

    def _call_back(self) -> str | None:
        """Makes the calls that are due. Gives the reason to stop, if one of them asks to."""
        answers = []
        while event := self._native.next_event():
            if event[0] == "trap":
                trap = Trap(*event[1:])
                answers += [call(self, trap) for call in [*self._on_trap]]
            else:
                line = Invalidation(*event[1:])
                calls = [call for call, causes in self._on_invalidation if line.cause in causes]
                answers += [call(self, line) for call in calls]
        for _ in range(len(self._soon)):
            answers.append(self._soon.popleft()(self))
        return "breakpoint" if any(map(_stops, answers)) else None

    def _keep_output(self) -> None:
        self._output += self._native.take_output()
        if len(self._output) > _MAX_OUTPUT:
            del self._output[:-_MAX_OUTPUT]
            self._tell("the guest has printed more than 256 MB; only the end is kept")

    def _tell(self, note: str) -> None:
        if note not in self._told:
            self._told.add(note)
            warnings.warn(note, stacklevel=4)

    @property
    def output(self) -> bytes:
        """All that the guest has printed."""
        self._keep_output()
        return bytes(self._output)

    def send_input(self, data: str | bytes) -> None:
        """Queues bytes for the serial port. A guest that finds the queue empty sees its end."""
        self._native.send_input(data.encode() if isinstance(data, str) else bytes(memoryview(data)))

    @property
    def instructions(self) -> int:
        """How many all threads have run."""
        return self._native.instructions()

    def stats(self) -> dict[str, Any]:
        """What `sparcache run --stats` would write now."""
        stats: dict[str, Any] = json.loads(self._native.stats())
        return stats

    def save_coverage(self, path: Path) -> None:
        """Writes which lines, functions and branches have run so far, in LCOV's format."""
        if not self._has_coverage:
            raise ValueError("no coverage was recorded; make the machine with coverage=True")
        self._native.save_coverage(os.fsdecode(path))

    def thread(self, core: int, thread: int = 0) -> Thread:
        """The registers and virtual memory of one thread."""
        place = number("core", core, 0, 255), number("thread", thread, 0, 255)
        self._native.register(place, "pc")  # It refuses a thread that the machine lacks.
        return Thread(self._native, place)

    def read_physical(self, address: int, size: int) -> bytes:
        """Memory, as it will be once any dirty lines are written back."""
        return self._native.read(None, _physical(address), byte_count(size))

    def write_physical(self, address: int, data: bytes) -> None:
        """Writes memory and every cached copy of it: all of the bytes, or none."""
        self._native.write(None, _physical(address), bytes(memoryview(data)))

    def break_at(self, where: int | str, callback: Callback | None = None) -> None:
        """Stops before the instruction at an address, a symbol or `"file.c:12"`; or, given a
        callback, calls `callback(machine)` there.

        At a function's name its arguments are still in `o0` to `o5`.
        """
        if callback is not None:
            _callable(callback)
        for address in self._code_at(where):
            self._breakpoints[address] = [*self._breakpoints.get(address, ()), callback]
        self._native.set_breakpoints(list(self._breakpoints))

    def remove_breakpoint(self, where: int | str) -> None:
        """Undoes every `break_at(where)`."""
        if not any([self._breakpoints.pop(address, None) for address in self._code_at(where)]):
            raise ValueError(f"there is no breakpoint at {where!r}")
        self._native.set_breakpoints(list(self._breakpoints))

    def _code_at(self, where: int | str) -> list[int]:
        if isinstance(where, str) and (line := re.fullmatch(r"(.+):(\d{1,9})", where)):
            return self._native.line(line[1], int(line[2]))
        address = self._address(where)
        if address % 4:
            raise ValueError(f"no instruction is at {address:#x}; use a multiple of 4")
        return [address]

    def on_trap(self, callback: _OnTrap) -> _OnTrap:
        """Calls `callback(machine, trap)` once each trap or interrupt has been taken."""
        self._on_trap.append(_callable(callback))
        return callback

    def on_invalidation(
        self, callback: _OnInvalidation, cause: str | Iterable[str] = CAUSES[:-1]
    ) -> _OnInvalidation:
        """Calls `callback(machine, invalidation)` after each instruction that made a cache drop a
        line. Evictions, which are many, are left out unless `cause` names them."""
        causes = _options.texts(cause)
        if unknown := set(causes).difference(CAUSES):
            raise ValueError(f"there is no cause {min(unknown)!r}; use {', '.join(CAUSES)}")
        self._on_invalidation.append((_callable(callback), causes))
        return callback

    def remove_callback(self, callback: Callable[..., object]) -> None:
        """Undoes `on_trap` and `on_invalidation`."""
        self._on_trap = [call for call in self._on_trap if call != callback]
        self._on_invalidation = [pair for pair in self._on_invalidation if pair[0] != callback]

    def call_soon(self, callback: Callback) -> None:
        """Calls `callback(machine)` between two instructions: from a device, before the next one.

        It is the only use of a running machine that is open to a device or another thread.
        """
        self._soon.append(_callable(callback))
        self._native.wake()

    def attach(
        self, device: _Device, address: int, size: int, interrupt: int | None = None
    ) -> _Device:
        """Puts a device at these physical addresses, in place of any of the board's. `interrupt`
        is its level, 1 to 15, at the board's interrupt controller."""
        if not isinstance(device, Device):
            raise TypeError(f"{device!r} is no instance of a subclass of sparcache.Device")
        start = _physical(address)
        level = None if interrupt is None else number("interrupt", interrupt, 1, 15)
        self._native.attach(start, start + byte_count(size), level)
        self._ports[start] = Port(device)
        return device

    @property
    def devices(self) -> dict[int, Device]:
        """Those that were attached, by address."""
        return {address: port.device for address, port in self._ports.items()}

    def save(self, path: Path) -> None:
        """Writes a snapshot, which is a program for `Machine`, `sweep` and the command. It holds
        no output, breakpoint or callback, and a machine with a device attached is refused."""
        self._native.save(os.fsdecode(path))

    def clone(self) -> Machine:
        """A machine that goes on by itself from the same state, with the same callbacks and a
        deep copy of each device. It keeps its changes to the guest's files in memory.

        Its statistics have no causes, and its coverage begins here.
        """
        return self.__deepcopy__({})

    __copy__ = clone

    def __deepcopy__(self, memo: dict[int, object]) -> Machine:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(
            (name, self._native.fork() if value is self._native else copy.copy(value))
            for name, value in vars(self).items()
        )
        twin._ports = copy.deepcopy(self._ports, memo)
        return twin


_Callable = TypeVar("_Callable", bound=Callable[..., object])


def _callable(callback: _Callable) -> _Callable:
    if not callable(callback):
        raise TypeError(f"{callback!r} cannot be called; give a function")
    return callback


def _stops(answer: object) -> bool:
    """Only `True` does, so that `lambda m: log.write("x")` does not."""
    return answer is True


def _physical(address: int) -> int:
    return number("address", address, 0, 2**36 - 1)
