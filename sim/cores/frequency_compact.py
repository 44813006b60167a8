from dataclasses import replace

from wavelock.golden.frequency.config import COMPACT
from wavelock.sim.cores import frequency

CORE = replace(
    frequency.CORE,
    name="frequency_compact",
    summary="The frequency and power estimator in the least logic: mode fast, in 16 bits",
    config=COMPACT,
    regression={
        "default": COMPACT,
        "tunable": replace(COMPACT, tunable=True, maf=3, order=2, frequency_bits=20, table_bits=6),
    },
)
