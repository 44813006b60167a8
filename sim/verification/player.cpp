// Plays a regression script from standard input, with the checks of the cocotb bench.
//
// Arguments: the stalls' seed, +mutant=NUMBER, bytes per input and per output beat, and the
// core's latency. It prints the first fault as a JSON object, which is empty if there is none.
// A step is three uint64 (op, a, b). Op 0 resets, for case a. Op 1 puts b on cfg_data, and a on
// cfg_we and cfg_addr. Ops 2 and 3 are followed by a input beats and b output beats; op 2 leaves
// samples in flight, and op 3 drains.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <string>
#include <vector>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "Vtop.h"

namespace {

std::mt19937 rng;
size_t in_bytes, out_bytes, latency, this_case, beat;

void fail(const char* kind, const std::string& details = "") {
    std::printf(R"({"case": %zu, "beat": %zu, "kind": "%s"%s})", this_case, beat, kind,
                details.c_str());
    std::exit(0);
}

std::string member(const std::string& name, const void* word) {
    std::string digits;
    for (size_t n = out_bytes; n--;) {
        const unsigned byte = static_cast<const uint8_t*>(word)[n];
        digits += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    }
    return ", \"" + name + "\": \"" + digits + '"';
}

bool chance(unsigned percent) { return rng() % 100 < percent; }

void tick(Vtop& core) {
    core.eval();
    core.clk = 1;
    core.eval();
    core.clk = 0;
}

void stream(Vtop& core, const std::vector<uint8_t>& in, const std::vector<uint8_t>& out, bool drain) {
    static const unsigned pressures[] = {100, 100, 100, 100, 70, 70, 70, 15};
    std::vector<uint8_t> noise(in_bytes);
    size_t sent = 0, received = 0, quiet = 0;
    unsigned spell = 0, offer = 0, accept = 0;
    bool offering = false, waiting = false, lazy = false;
    while ((drain || sent < in.size()) && quiet <= latency) {
        if (!spell--) {
            spell = 8 + rng() % 112, lazy = chance(10);
            offer = pressures[rng() % 8], accept = pressures[rng() % 8];
        }
        if (!offering) {
            core.s_axis_tvalid = offering = sent < in.size() && chance(offer);
            for (auto& byte : noise) byte = rng();
            std::memcpy(&core.s_axis_tdata, offering ? &in[sent] : noise.data(), in_bytes);
        }
        core.m_axis_tready = chance(accept) && (waiting || !lazy);
        core.eval();
        const bool valid = core.m_axis_tvalid;
        if (waiting && !valid) fail("withdrawn");
        if (valid) {
            if (received >= out.size()) fail("extra");
            const void *expected = &out[received], *actual = &core.m_axis_tdata;
            if (std::memcmp(actual, expected, out_bytes))
                fail("mismatch", member("expected", expected) + member("actual", actual));
            if (core.m_axis_tready) received += out_bytes, beat++;
        }
        waiting = valid && !core.m_axis_tready;
        if (offering && core.s_axis_tready) sent += in_bytes, offering = false, quiet = 0;
        else if (valid) quiet = 0;
        else if (offering || sent == in.size()) quiet++;
        core.clk = 1;
        core.eval();
        core.clk = 0;
    }
    core.s_axis_tvalid = 0;
    if (drain && (sent < in.size() || received < out.size())) fail("stuck");
}

}  // namespace

double sc_time_stamp() { return 0; }

int main(int count, char** argv) {
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
#endif
    std::FILE* script = stdin;
    rng.seed(std::atoll(argv[1]));
    in_bytes = std::atoll(argv[3]), out_bytes = std::atoll(argv[4]), latency = std::atoll(argv[5]);
    VerilatedContext context;
    context.threads(1);
    context.commandArgs(count, argv);
    Vtop core(&context);

    bool writing = false;
    for (uint64_t step[3]; std::fread(step, sizeof step, 1, script) == 1;) {
        const auto [op, a, b] = step;
        if (writing && op != 1) {
            core.cfg_we = 0, core.cfg_data = rng();
            for (int settle = 0; settle < 4; settle++) tick(core);
        }
        writing = op == 1;
        if (op == 0) {
            this_case = a, beat = 0;
            core.m_axis_tready = 0, core.rst = 1;
            tick(core);
            core.rst = 0;
        } else if (op == 1) {
            core.cfg_we = a >> 16, core.cfg_addr = a & 0xffff, core.cfg_data = b;
            tick(core);
        } else {
            std::vector<uint8_t> in(a * in_bytes), out(b * out_bytes);
            if (std::fread(in.data(), 1, in.size(), script) != in.size()) return 1;
            if (std::fread(out.data(), 1, out.size(), script) != out.size()) return 1;
            stream(core, in, out, op == 3);
        }
    }
    std::puts("{}");
}
