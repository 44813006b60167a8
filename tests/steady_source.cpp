// A converter that never waits: it offers each sample for one clock, and prints how many were
// refused and how many results came. Arguments: samples, clocks a sample, and the data's mask.

#include <cstdio>
#include <cstdlib>
#include <random>

#include "Vtop.h"

constexpr long START_CLOCKS = 200;  // after the reset, in which a core may still clear its filters

int main(int, char** argv) {
    const long samples = std::atol(argv[1]), period = std::atol(argv[2]);
    const unsigned long long mask = std::strtoull(argv[3], nullptr, 10);
    std::mt19937_64 noise(1);
    Vtop top;
    long refused = 0, results = 0;
    top.m_axis_tready = 1;
    top.cfg_we = 0;
    for (long clock = 0; clock < START_CLOCKS + samples * period; clock++) {
        top.rst = clock == 0;
        top.s_axis_tvalid = clock >= START_CLOCKS && (clock - START_CLOCKS) % period == 0;
        top.s_axis_tdata = noise() & mask;
        top.clk = 0;
        top.eval();
        refused += top.s_axis_tvalid && !top.s_axis_tready;
        results += top.m_axis_tvalid;
        top.clk = 1;
        top.eval();
    }
    std::printf("%ld %ld\n", refused, results);
}
