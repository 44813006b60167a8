"""The C driver, held equal to the Python that it is generated from."""

import ctypes

import numpy as np
import pytest
from awkward import AWKWARD

from exported import run
from wavelock import WavelockError, core_names, get_core
from wavelock.gateware.export.driver import c_header
from wavelock.gateware.export.interface import Interface, bit_ranges
from wavelock.gateware.export.results import result_words
from wavelock.golden.units import describe
from wavelock.golden.units.description import Device
from wavelock.host.common.tuning import tuned

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
RATE_HZ, BAND_HZ = 2.4e6, (300e3, 340e3)
CASES = [(name, None, {}) for name in core_names()] + [
    ("carrier", BAND_HZ, {"real": True}),
    ("fsk", BAND_HZ, {"samples_per_symbol": 500.0}),
    ("fsk", None, {"discriminator": True}),
    ("frequency", None, {"mode": "fast"}),
    ("frequency", None, {"mode": "paper"}),
    ("ddc+agc+frequency", BAND_HZ, {"ddc.decimation": 16, "agc.pass_gain": True}),
    ("ddc+fft", BAND_HZ, {}),
    ("ddc+carrier", BAND_HZ, {}),
    ("pdm+doa", None, {}),
    ("mfcc+spotter", None, {}),
    ("awkward", None, {}),
]

# A bus of plain memory that lists its writes, and each of the driver's calls behind one signature.
SHIM = """
#include "dut.h"
static dut_device dev;
uint32_t memory[DUT_SPAN / 4], writes[32], count;
static void logged(void *bus, uint32_t offset, uint32_t value) {{
    dut_mmio_write(bus, offset, value);
    writes[count++] = offset;
    writes[count++] = value;
}}
int init(double rate_hz) {{ return dut_init(&dev, dut_mmio_read, logged, memory, rate_hz); }}
int set(int n, const double *a) {{ count = 0; (void)a; switch (n) {{ {setters} }} return 9; }}
void values(const uint32_t *words, double *a) {{
    dut_result result = dut_decode(&dev, words);
    {values}
}}
"""


def compiled(folder, description):
    (folder / "dut.h").write_text(c_header("dut", description, Interface(axi_lite=True)))
    setters = []
    for n, setter in enumerate(description.setters):
        arguments = ", ".join(f"a[{k}]" for k in range(len(setter.arguments)))
        setters.append(f"case {n}: return dut_set_{setter.name}(&dev, {arguments});")
    values = [f"*a++ = (double)result.{quantity.name};" for quantity in description.outputs]
    values += [f"*a++ = dut_{quantity.name}(&dev);" for quantity in description.state]
    (folder / "shim.c").write_text(SHIM.format(setters=" ".join(setters), values=" ".join(values)))
    flags = "-std=c99", "-ffp-contract=off", "-shared", "-fPIC", "-o", "shim.so"
    assert run("cc", *STRICT, *flags, "shim.c", "-lm", folder=folder) == (0, "")
    return ctypes.CDLL(str(folder / "shim.so"))


def array(library, name, size):
    return (ctypes.c_uint32 * size).in_dll(library, name)


def assert_same_values(library, description, device, rng):
    config = description.config
    result = {f.name: int(rng.integers(f.low, f.high, endpoint=True)) for f in config.outputs}
    beat = sum(result[f.name] % (1 << f.width) << low for f, _, low in bit_ranges(config.outputs))
    wanted = [*device.decode(result).values(), *(device.value(q.name) for q in description.state)]
    got = (ctypes.c_double * len(wanted))()
    library.values(beat.to_bytes(4 * result_words(config), "little"), got)
    np.testing.assert_allclose(list(got), wanted, rtol=1e-12)


def attempts(setter, device, rng):
    """The worked example, and then that with one argument changed, slightly or wildly."""
    example = [device.value(formula) for formula in setter.arguments.values()]
    yield example
    for n, value in enumerate(example):
        near = [value * rng.uniform(0.9, 1.1), value + 1, value * 2, value / 2, -value]
        for other in *near, 0, -1, 0.5, 300, 2048, 2.0**32, 1e300, np.inf, np.nan:
            yield [*example[:n], other, *example[n + 1 :]]


@pytest.mark.parametrize(("name", "band_hz", "settings"), CASES)
def test_c_and_python_write_refuse_and_decode_alike(tmp_path, name, band_hz, settings):
    core = AWKWARD if name == "awkward" else get_core(name)
    rate_hz, rng = band_hz and RATE_HZ, np.random.default_rng(1)
    description = describe(tuned(core, rate_hz, band_hz, settings), rate_hz)
    library, device = compiled(tmp_path, description), Device(description)
    for register in description.config.registers:
        array(library, "memory", register.address + 1)[register.address] = register.initial[0]
    assert library.init(ctypes.c_double(0)) == -1
    assert library.init(ctypes.c_double(device.rate_hz)) == 0
    for _ in range(20):
        assert_same_values(library, description, device, rng)
    for n, setter in enumerate(description.setters):
        statuses = set()
        for values in attempts(setter, device, rng):
            try:
                wanted = 0, device.set(setter.name, *values)
            except WavelockError:
                wanted = -1, []
            status = library.set(n, (ctypes.c_double * len(values))(*values))
            written = array(library, "writes", 32)[: array(library, "count", 1)[0]]
            words = [word for w in wanted[1] for word in (4 * w.address, w.value % 2**32)]
            assert (status, written) == (wanted[0], words), (setter.name, values)
            statuses.add(status)
        assert statuses == {0, -1}, setter.name
        assert_same_values(library, description, device, rng)


@pytest.mark.parametrize(
    "compiler",
    [
        ["c++", "-x", "c++", "-std=c++11"],
        ["cc", "-std=c89"],
        ["cc", "-std=c99", "-nostdinc", "-DONE_NO_DRIVER", "-DTWO_NO_DRIVER"],
    ],
)
def test_two_headers_share_a_file_in_other_dialects(tmp_path, compiler):
    description = describe(get_core("ddc+agc+frequency").config)
    for name in "one", "two":
        (tmp_path / f"{name}.h").write_text(c_header(name, description, Interface(axi_lite=True)))
    (tmp_path / "use.c").write_text('#include "one.h"\n#include "two.h"\nchar a[TWO_SPAN];\n')
    assert run(*compiler, *STRICT, "-fsyntax-only", "use.c", folder=tmp_path) == (0, "")
