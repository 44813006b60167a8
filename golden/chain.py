"""Cores in a row, as one core: the config of a chain, and its models."""

import copy
import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

from wavelock.golden.core import ADDRESS_BITS, LAST, Block, Config, Field, Model, Register
from wavelock.golden.errors import WavelockError
from wavelock.golden.join import Join, data_fields


def _has_last(fields: Sequence[Field]) -> bool:
    return any(field.name == LAST.name for field in fields)


@dataclass(frozen=True)
class Stage:
    """A core in its place in a chain."""

    label: str  # what its settings and registers begin with
    config: Config
    base: int  # of its registers
    carries_last: bool  # it knows nothing of `last`, so the chain takes that round it

    @property
    def address_bits(self) -> int:
        ends = (register.address + len(register.initial) for register in self.config.registers)
        return (max(ends, default=1) - 1).bit_length()

    @property
    def inputs(self) -> tuple[Field, ...]:
        return self.config.inputs + (LAST,) * self.carries_last

    @property
    def outputs(self) -> tuple[Field, ...]:
        return self.config.outputs + (LAST,) * self.carries_last

    def holds(self, address: int) -> bool:
        return bool(self.config.registers) and (address - self.base) >> self.address_bits == 0


@dataclass(frozen=True)
class ChainConfig(Config):
    """Its settings are those of its cores, each as `label.name`."""

    labels: tuple[str, ...]
    configs: tuple[Config, ...]
    given: frozenset[str] = dataclasses.field(default=frozenset(), compare=False)

    def __post_init__(self) -> None:
        configs = [self.configs[0]]
        for label, config in zip(self.labels[1:], self.configs[1:], strict=True):
            given = [key.partition(".")[2] for key in self.given if key.startswith(f"{label}.")]
            configs.append(config.following(data_fields(configs[-1].outputs), given))
        object.__setattr__(self, "configs", tuple(configs))
        _ = self.joins  # they refuse fields that do not fit
        self._check_passed_on()
        if any(stage.base >> ADDRESS_BITS for stage in self.stages if stage.config.registers):
            raise WavelockError(f"the registers of {'+'.join(self.labels)} do not fit one map")

    def _check_passed_on(self) -> None:
        names = [field.name for field in self.outputs]
        for n, field in self.bypasses:
            what = f"{self.labels[n]} cannot pass its {field.name} on"
            if names.count(field.name) > 1:
                raise WavelockError(f"{what}: the results have a {field.name} already")
            for label, config in zip(self.labels[n + 1 :], self.configs[n + 1 :], strict=True):
                if not config.beat_for_beat:
                    raise WavelockError(f"{what}: {label} does not give a result for each sample")

    @property
    def bypasses(self) -> list[tuple[int, Field]]:
        """Each field that goes round the later cores, with the number of the core that gives it."""
        return [(n, f) for n, config in enumerate(self.configs[:-1]) for f in config.passed_on]

    @cached_property
    def stages(self) -> list[Stage]:
        carries, wanted = [], False
        for config in reversed(self.configs):
            knows = _has_last(config.inputs + config.outputs)
            carries.append(wanted and config.beat_for_beat and not knows)
            wanted = carries[-1] or _has_last(config.inputs)
        stages, end = [], 0
        for label, config, carried in zip(self.labels, self.configs, carries[::-1], strict=True):
            stage = Stage(label, config, end, carried)
            if config.registers:  # a base that is a multiple of the size decodes without an adder
                size = 1 << stage.address_bits
                stage = replace(stage, base=-(-end // size) * size)
                end = stage.base + size
            stages.append(stage)
        return stages

    @cached_property
    def joins(self) -> list[Join]:
        return [Join.of(a.label, a.outputs, b.label, b.inputs) for a, b in pairwise(self.stages)]

    @cached_property
    def fifo_depths(self) -> list[int]:
        """The beats that can wait before each core, so that a steady source is never refused.

        At its full rate, less than a frame arrives while a core works on one. A frame that comes
        out must have room too, if a later core is slow, and so must a snapshot, which a core
        takes a beat at a time. No depth depends on a register.
        """
        depths, given = [], 0
        for n, config in enumerate(self.configs):
            is_slow = any(later.hardware().clocks_per_sample > 1 for later in self.configs[n:])
            snapshot = config.beats_per_result or 0
            burst = max(given * is_slow, snapshot if n and snapshot > 1 else 0)
            depths.append(config.frame_beats + burst)
            given = config.frame_beats
        return depths

    def settings(self) -> list[dataclasses.Field[Any]]:  # type: ignore[override]
        fields = []
        for stage in self.stages:
            for field in map(copy.copy, stage.config.settings()):
                field.name = f"{stage.label}.{field.name}"
                fields.append(field)
        return fields

    def values(self) -> dict[str, Any]:
        return {f"{s.label}.{k}": v for s in self.stages for k, v in s.config.values().items()}

    def changed(self, **settings: Any) -> Self:
        configs = []
        for stage in self.stages:
            try:
                configs.append(stage.config.changed(**self.settings_of(stage.label, settings)))
            except WavelockError as error:
                raise WavelockError(f"{stage.label}: {error}") from None
        return replace(self, configs=tuple(configs), given=self.given | settings.keys())

    @staticmethod
    def settings_of(label: str, settings: dict[str, Any]) -> dict[str, Any]:
        """Those of `settings` that belong to one core, under its own names."""
        prefix = f"{label}."
        return {k.removeprefix(prefix): v for k, v in settings.items() if k.startswith(prefix)}

    def hardware(self) -> Self:
        return replace(self, configs=tuple(config.hardware() for config in self.configs))

    @property
    def inputs(self) -> tuple[Field, ...]:
        return self.stages[0].inputs

    @property
    def outputs(self) -> tuple[Field, ...]:
        return self.stages[-1].outputs + tuple(field for _, field in self.bypasses)

    @property
    def registers(self) -> tuple[Register, ...]:
        return tuple(
            Register(
                replace(r.field, name=f"{s.label}_{r.field.name}"), s.base + r.address, r.initial
            )
            for s in self.stages
            for r in s.config.registers
        )

    @property
    def beat_for_beat(self) -> bool:  # type: ignore[override]
        return all(config.beat_for_beat for config in self.configs)

    @property
    def beats_per_result(self) -> int | None:
        return math.prod(config.beats_per_result or 0 for config in self.configs) or None

    @property
    def latency_clocks(self) -> int:
        """A join takes a clock, and a FIFO two. A silent core can work through all that waits."""
        total, busy, waiting = -1, 0, 0
        for config, depth in zip(self.configs, self.fifo_depths, strict=True):
            if depth:
                total, busy, waiting = total + 2, busy + 2, waiting + depth
            silent = waiting and not config.beat_for_beat
            work = waiting * config.clocks_per_sample
            total = (busy + work if silent else total) + 1 + config.latency_clocks
            busy += work + 1 + config.burst_clocks
            inside = config.latency_clocks // config.clocks_per_sample + 3  # two are in the join
            waiting = (
                math.ceil((waiting + inside) * max(1, config.output_ratio)) + config.burst_beats
            )
        return total

    @property
    def clocks_per_sample(self) -> int:
        slowest, ratio = 1.0, 1.0
        for config in self.configs:
            slowest = max(slowest, config.clocks_per_sample * ratio)
            ratio *= config.output_ratio
        return math.ceil(slowest)

    @property
    def output_ratio(self) -> float:
        return math.prod(config.output_ratio for config in self.configs)


class ChainModel(Model):
    """`models` in a row. Between two of them is what the wires can hold, in floats too."""

    def __init__(self, config: ChainConfig, models: Sequence[Model]) -> None:
        self._config, self.models = config, models

    def taps(self, block: Block) -> Iterator[tuple[Block, Block]]:
        """Process `block`, and give the input and the output of each core on the way."""
        joins: list[Join | None] = [None, *self._config.joins]
        for stage, join, model in zip(self._config.stages, joins, self.models, strict=True):
            block = join.convert(block) if join else block
            taken = {field.name: block[field.name] for field in stage.config.inputs}
            given = model.process(taken)
            block = given | {LAST.name: block[LAST.name]} if stage.carries_last else given
            yield taken, given

    def process(self, block: Block) -> Block:
        return self.result([given for _, given in self.taps(block)])

    def result(self, outputs: Sequence[Block]) -> Block:
        """The chain's output, from that of each core."""
        return outputs[-1] | {f.name: outputs[n][f.name] for n, f in self._config.bypasses}

    def write(self, address: int, value: int) -> None:
        for stage, model in zip(self._config.stages, self.models, strict=True):
            if stage.holds(address):
                model.write(address - stage.base, value)
