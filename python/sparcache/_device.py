"""Devices that are written in Python."""

from __future__ import annotations

import operator
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._options import number


class Device:
    """A memory-mapped device; see `Machine.attach`. Override what it needs.

    An offset is in bytes from its first address, and `now` is the machine's cycle count. An access
    has 1, 2 or 4 bytes; a doubleword comes as two words. These methods run in the middle of an
    instruction, so to use the machine, as for DMA, they must go through `Machine.call_soon`.
    """

    def read(self, offset: int, size: int, now: int) -> int:
        """Serves a load."""
        return 0

    def write(self, offset: int, size: int, value: int, now: int) -> None:
        """Serves a store."""

    def next_event(self) -> int | None:
        """The cycle at which it next wants `advance` to be called, if any."""
        return None

    def advance(self, now: int) -> None:
        """Lets time pass, once the cycle of `next_event` has come."""

    def is_interrupting(self) -> bool:
        """Whether it asks for its interrupt. It should until the guest has served it."""
        return False


_Answer = tuple[int, "int | None", bool]


class Port:
    """What `_native` calls. Each answer is a value, the next event and the interrupt line."""

    def __init__(self, device: Device) -> None:
        self.device = device

    def look(self, value: int = 0) -> _Answer:
        time = self.device.next_event()
        if time is not None:
            time = number(f"{type(self.device).__name__}.next_event", time, 0, 2**64 - 1)
        return value, time, bool(self.device.is_interrupting())

    def read(self, offset: int, size: int, now: int) -> _Answer:
        value = self.device.read(offset, size, now)
        if not hasattr(value, "__index__"):
            raise TypeError(f"{type(self.device).__name__}.read gave {value!r}; return an int")
        return self.look(operator.index(value) % 256**size)

    def write(self, offset: int, size: int, value: int, now: int) -> _Answer:
        self.device.write(offset, size, value, now)
        return self.look()

    def advance(self, now: int) -> _Answer:
        self.device.advance(now)
        return self.look()


@contextmanager
def ctrl_c_between_instructions(wake: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C would mostly land in a device, and cut its access short. So the first one waits for
    the run to come back; a second is for a device that hangs."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    is_owed = False

    def defer(*_: object) -> None:
        nonlocal is_owed
        is_owed = not is_owed
        if not is_owed:
            raise KeyboardInterrupt
        wake()

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if is_owed:
        raise KeyboardInterrupt
