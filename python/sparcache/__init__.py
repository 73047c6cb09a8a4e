"""A SPARC V8 emulator whose virtually indexed, virtually tagged caches are real.

>>> machine = Machine("demo:synonyms", dcache="16K")
>>> machine.run()
Stop(reason='exit', status=0, message='exited with status 0')
>>> [row["synonyms"] for row in sweep("demo:synonyms", synonyms=[1, 2])]
[1, 2]
"""

from ._native import VERSION

__version__: str = VERSION

__all__ = [
    "Device",
    "Invalidation",
    "Machine",
    "Registers",
    "Report",
    "Row",
    "Rows",
    "Stop",
    "Thread",
    "Trap",
    "report",
    "sweep",
]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._device import Device
    from ._events import Invalidation, Stop, Trap
    from ._experiment import Report, Row, Rows, report, sweep
    from ._machine import Machine
    from ._thread import Registers, Thread
else:
    # The command needs none of these modules, which take longer to import than it does to start.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'sparcache' has no attribute {name!r}")
        from . import _device, _events, _experiment, _machine, _thread

        modules = _device, _events, _experiment, _machine, _thread
        globals()[name] = next(vars(module)[name] for module in modules if name in vars(module))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
