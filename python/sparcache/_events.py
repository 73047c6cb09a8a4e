"""What a run tells of itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    """Why a run stopped."""

    reason: str
    """`exit`, `halt`, `trap` (a crash), `memory`, `check`, `until`, `fail`, `limit`, `breakpoint`
    or `interrupt`."""
    status: int
    """The exit status that `sparcache run` would give."""
    message: str
    """The same for a person; of a crash or a stale access, the whole report."""


@dataclass(frozen=True)
class Trap:
    """A trap or an interrupt that has just been taken, or one that halts or crashes a thread."""

    pc: int
    """The instruction that trapped, or that was about to run."""
    tt: int
    """The trap type; an interrupt's is 0x10 plus its level."""
    core: int
    thread: int


@dataclass(frozen=True)
class Invalidation:
    """A valid line that a cache has just dropped, short of a flush."""

    pc: int
    """The instruction that caused it."""
    core: int
    """The core that lost the line, which for a snoop is not the one that ran the instruction."""
    cache: str
    """`icache` or `dcache`."""
    va: int
    pa: int
    cause: str
    """`synonym`, `snoop`, `bypass`, `table`, `inclusion` or `eviction`."""


CAUSES = ("synonym", "snoop", "bypass", "table", "inclusion", "eviction")
