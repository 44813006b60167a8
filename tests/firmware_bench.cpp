// The board of examples/firmware.c: the exported core, a converter that never waits, and a bus.
// The test puts the driver before this file, and the firmware behind it.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>

#include "Vtop.h"

constexpr double TONE_HZ = 7074321, AMPLITUDE = 0.1, NOISE_RMS = 0.1;
constexpr double OTHER_HZ = 4530000;  // in the band that the core is built for, until it is tuned
constexpr long ROW_CLOCKS = 256 * 64, START_CLOCKS = 200, MOST_CLOCKS = 200 * ROW_CLOCKS;

static Vtop* top;
static long clocks, refused;

static void tick() {
    static std::mt19937 generator(1);
    static std::normal_distribution<double> noise(0, NOISE_RMS);
    const double turn = 2 * M_PI * clocks / RX_RATE_HZ;
    const double tones = AMPLITUDE * (std::cos(TONE_HZ * turn) + std::cos(OTHER_HZ * turn));
    top->rst = clocks == 0;
    top->s_axis_tvalid = clocks >= START_CLOCKS;
    top->s_axis_tdata = std::lround(32767 * (tones + noise(generator))) & 0xffff;
    top->clk = 0;
    top->eval();
    refused += top->s_axis_tvalid && !top->s_axis_tready;
    top->clk = 1;
    top->eval();
    if (++clocks > MOST_CLOCKS) std::exit(3);
}

static uint32_t bus_read(void*, uint32_t offset) {
    top->s_axil_araddr = offset;
    top->s_axil_arvalid = 1;
    while (!top->s_axil_rvalid) tick();
    if (top->s_axil_rresp) std::exit(4);
    const uint32_t value = top->s_axil_rdata;
    top->s_axil_arvalid = 0;
    tick();
    return value;
}

static void bus_write(void*, uint32_t offset, uint32_t value) {
    top->s_axil_awaddr = offset;
    top->s_axil_wdata = value;
    top->s_axil_awvalid = top->s_axil_wvalid = 1;
    while (!top->s_axil_awready) tick();
    tick();
    top->s_axil_awvalid = top->s_axil_wvalid = 0;
    while (!top->s_axil_bvalid) tick();
    if (top->s_axil_bresp) std::exit(5);
    tick();
}

static void wait_rows(long rows) {
    for (long n = 0; n < rows * ROW_CLOCKS; n++) tick();
}

int firmware(void);

int main() {
    Vtop core;
    top = &core;
    core.m_axis_tready = core.s_axil_rready = core.s_axil_bready = 1;
    core.s_axil_wstrb = 0xf;
    wait_rows(16);  // a processor boots later than the core, so old results wait for it
    const int status = firmware();

    // Then it falls behind, and the FIFO overflows.
    rx_device rx;
    rx_init(&rx, bus_read, bus_write, nullptr, RX_RATE_HZ);
    const int too_high = rx_set_interrupt(&rx, RX_RESULTS_DEPTH + 1);
    rx_set_interrupt(&rx, RX_RESULTS_DEPTH);
    const int early = core.irq;
    wait_rows(RX_RESULTS_DEPTH + 8);
    const int late = core.irq, waiting = rx_results_waiting(&rx), lost = rx_overflowed(&rx);
    std::printf("threshold %d, irq %d then %d, %d waiting, overflow %d then %d, %ld refused\n",
                too_high, early, late, waiting, lost, rx_overflowed(&rx), refused);
    return status;
}

#define RX_READ bus_read
#define RX_WRITE bus_write
#define RX_BASE 0
#define main firmware
