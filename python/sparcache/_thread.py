"""Registers and memory, as one thread sees them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from . import _native
from ._options import number

_NAMES = (
    *(f"{bank}{n}" for bank in "goli" for n in range(8)),
    *("y", "psr", "wim", "tbr", "pc", "npc", "fsr"),
    *(f"f{n}" for n in range(32)),
)


class Registers(Mapping[str, int]):
    """A thread's registers as unsigned numbers, by any name that the debugger knows: `o0`, `sp`,
    `psr`, `f3`, the pair `d2`, `asr17`, `context`. To jump, set both `pc` and `npc`."""

    def __init__(self, native: _native.Machine, place: tuple[int, int]) -> None:
        self._native = native
        self._place = place

    def __getitem__(self, name: str) -> int:
        try:
            return self._native.register(self._place, name)
        except ValueError as error:
            raise KeyError(str(error)) from None

    def __setitem__(self, name: str, value: int) -> None:
        self[name]  # A wrong name is a KeyError here too.
        size = 2**64 if name.lstrip("%$").lower().startswith("d") else 2**32
        value = number(name, value, -size // 2, size - 1)
        self._native.set_register(self._place, name, value % size)

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: {value:#x}" for name, value in self.items()) + "}"


class Thread:
    """One hardware thread's view of the machine. Looking counts nothing, and changes no cache.

    An address is a virtual one, or a symbol's name.
    """

    def __init__(self, native: _native.Machine, place: tuple[int, int] | None) -> None:
        self._native = native
        self._fixed_place = place

    @property
    def _place(self) -> tuple[int, int]:
        return self._fixed_place or self._native.current_thread()

    @property
    def core(self) -> int:
        """The number of its core."""
        return self._place[0]

    @property
    def registers(self) -> Registers:
        """Those of its current window, and the state registers."""
        return Registers(self._native, self._place)

    def symbol(self, name: str) -> int:
        """The address of a function or variable."""
        return self._native.symbol(name)

    def read(self, address: int | str, size: int) -> bytes:
        """What its loads would give: the D-cache's bytes, stale or not, or else memory's."""
        return self._native.read(self._place, self._address(address), byte_count(size))

    def write(self, address: int | str, data: bytes) -> None:
        """Writes memory and every cached copy of it: all of the bytes, or none."""
        self._native.write(self._place, self._address(address), bytes(memoryview(data)))

    def read_word(self, address: int | str) -> int:
        """Four bytes, as an unsigned number."""
        return int.from_bytes(self.read(address, 4), "big")

    def write_word(self, address: int | str, value: int) -> None:
        """Four bytes, from a signed or unsigned number."""
        word = number("value", value, -(2**31), 2**32 - 1) % 2**32
        self.write(address, word.to_bytes(4, "big"))

    def physical(self, address: int | str) -> int:
        """The physical address that its load from there would stand for."""
        return self._native.physical(self._place, self._address(address))

    def _address(self, address: int | str) -> int:
        if isinstance(address, str):
            return self.symbol(address)
        return number("address", address, 0, 2**32 - 1)


def byte_count(size: int) -> int:
    return number("size", size, 0, 2**32)
