"""A SPARC V8 emulator whose virtually indexed, virtually tagged caches are real.

>>> machine = Machine("demo:synonyms", dcache="16K")
>>> machine.run()
Stop(reason='exit', status=0, message='exited with status 0')
>>> [row["synonyms"] for row in sweep("demo:synonyms", synonyms=[1, 2])]
[1, 2]
"""

from ._device import Device
from ._events import Invalidation, Stop, Trap
from ._experiment import Report, Row, Rows, report, sweep
from ._machine import Machine
from ._native import VERSION
from ._thread import Registers, Thread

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
