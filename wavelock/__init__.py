"""Estimator cores for FPGAs: a float model, a bit-true model and gateware that agree.

Each name is imported when it is first used, so `import wavelock` loads neither NumPy nor Amaranth.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wavelock import (
        array,
        carrier,
        doa,
        frequency,
        fsk,
        kalman,
        nice,
        sensornet,
        speech,
        tdoa,
        words,
    )
    from wavelock.golden.errors import WavelockError, WavelockWarning
    from wavelock.host.recordings import open_recording
    from wavelock.host.sweep import smallest, sweep
    from wavelock.host.tables import read_table
    from wavelock.sim.catalogue import core_names, get_core
    from wavelock.sim.compare import compare
    from wavelock.sim.deliverables import export_files
    from wavelock.sim.engines import Engine
    from wavelock.sim.synthesis import synthesize
    from wavelock.sim.verify import verify
    from wavelock.sim.verilog import verilog

__version__ = "0.1.0"

__all__ = [
    "Engine",
    "WavelockError",
    "WavelockWarning",
    "array",
    "carrier",
    "compare",
    "core_names",
    "doa",
    "export_files",
    "frequency",
    "fsk",
    "get_core",
    "kalman",
    "nice",
    "open_recording",
    "read_table",
    "sensornet",
    "smallest",
    "speech",
    "sweep",
    "synthesize",
    "tdoa",
    "verify",
    "verilog",
    "words",
]

# Where each name is defined. The other names are the estimators' modules, beside this file.
_HOMES = {
    "Engine": "sim.engines",
    "WavelockError": "golden.errors",
    "WavelockWarning": "golden.errors",
    "compare": "sim.compare",
    "core_names": "sim.catalogue",
    "export_files": "sim.deliverables",
    "get_core": "sim.catalogue",
    "open_recording": "host.recordings",
    "read_table": "host.tables",
    "smallest": "host.sweep",
    "sweep": "host.sweep",
    "synthesize": "sim.synthesis",
    "verify": "sim.verify",
    "verilog": "sim.verilog",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # a type checker should still report a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name in __all__:
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
