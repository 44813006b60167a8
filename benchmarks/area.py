"""Area and clock of cores' default configs, as rows of a Markdown table.

python benchmarks/area.py ecp5-6 frequency doa
"""

import argparse
import statistics

import wavelock

SEEDS = 1, 2, 3


def row(name: str, family: str) -> list[str]:
    """The clock is the median over the placer's seeds."""
    core = wavelock.get_core(name)
    results = [wavelock.synthesize(core, core.config, family, seed=seed) for seed in SEEDS]
    clocks = [result.fmax_mhz for result in results if result.fmax_mhz]
    first = results[0]
    counts = [f"{count:,}" for count in (first.luts, first.ffs, first.dsps, first.brams)]
    clock = f"{statistics.median(clocks):.0f}" if clocks else first.does_not_fit or ""
    return [f"`{name}`", *counts, clock, f"{first.clocks_per_sample:,}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family")
    parser.add_argument("cores", nargs="*", default=wavelock.core_names())
    arguments = parser.parse_args()
    print("| Core | LUTs | Flip-flops | DSP | Block RAMs | MHz | Clocks a sample |")
    print("| --- " * 7 + "|")
    for name in arguments.cores:
        print(f"| {' | '.join(row(name, arguments.family))} |", flush=True)


if __name__ == "__main__":
    main()
