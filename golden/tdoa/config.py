"""The delay estimator's settings, ports and register."""

from dataclasses import dataclass

from wavelock.golden.core import Config, Field, Register, setting

METHODS = ("correlation", "lms")
MAX_LAG = 2047
SAMPLE_BITS, ERROR_BITS, SUM_BITS = 16, 17, 42
TAP_BITS, TAP_FRACTION = 18, 16
PASS_CLOCKS = 5  # that a pass over the lags takes to drain


@dataclass(frozen=True)
class TdoaConfig(Config):
    method: str = setting(
        "correlation",
        "how the delay is found; correlation takes the peak of the cross-correlation, and lms"
        " that of an adaptive filter's taps",
        choices=METHODS,
        runtime=True,
    )
    max_lag: int = setting(
        16, "the longest delay that is searched, in samples either way", low=1, high=MAX_LAG
    )
    step_shift: int = setting(
        5,
        "method lms: the step size is 2 to the power of minus this, where full scale is 1",
        low=0,
        high=11,
    )

    @property
    def lags(self) -> int:
        return 2 * self.max_lag + 1

    @property
    def tap_shift(self) -> int:
        """An LMS tap is its sum of products, shifted down by this."""
        return 2 * (SAMPLE_BITS - 1) + self.step_shift - TAP_FRACTION

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (
            Field("a", SAMPLE_BITS, "channel 0", fraction=15),
            Field("b", SAMPLE_BITS, "channel 1", fraction=15),
            Field("first", 1, "forget all before this sample", signed=False),
            Field("last", 1, "give every lag's sum after this sample", signed=False),
        )

    @property
    def outputs(self) -> tuple[Field, ...]:
        bits = self.max_lag.bit_length() + 1
        return (
            Field("sum", SUM_BITS, "the correlation, or the tap over the step", fraction=30),
            Field("lag", bits, "of b behind a, rising from beat to beat", unit="samples"),
            Field("peak", bits, "the lag of the greatest sum so far", unit="samples"),
            Field("last", 1, "the frame's last lag: peak is the delay", signed=False),
        )

    @property
    def registers(self) -> tuple[Register, ...]:
        method = Field("method", 1, "0 correlation, 1 lms", signed=False)
        return (Register(method, 0, (METHODS.index(self.method),)),)

    @property
    def clocks_per_sample(self) -> int:
        """Correlation is one pass over the lags, and LMS two."""
        return 3 + (self.lags + PASS_CLOCKS) * (1 + (self.method == "lms"))

    @property
    def latency_clocks(self) -> int:
        return 2 * (self.lags + PASS_CLOCKS) + 8
