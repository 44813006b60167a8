// The rtl engine: moves whole blocks between a pipe and any core's ports.
//
// Arguments: bytes per input beat, bytes per output beat, and the core's latency in clocks.
// A request is three uint64 (op, a, b). Op 0 is followed by a beats, and is answered by the
// number of output beats, the clocks they took, and those beats. Op 1 writes b to register a.
// Verilator keeps a port of any width as little-endian words, so a beat is copied as it is.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "Vtop.h"

namespace {

struct Request {
    uint64_t op, a, b;
};

void tick(Vtop& core) {
    core.eval();
    core.clk = 1;
    core.eval();
    core.clk = 0;
}

}  // namespace

double sc_time_stamp() { return 0; }

int main(int, char** argv) {
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY), _setmode(_fileno(stdout), _O_BINARY);
#endif
    const size_t in_bytes = std::strtoull(argv[1], nullptr, 10);
    const size_t out_bytes = std::strtoull(argv[2], nullptr, 10);
    const uint64_t latency = std::strtoull(argv[3], nullptr, 10);

    VerilatedContext context;
    context.threads(1);
    Vtop core(&context);
    core.rst = 1;
    tick(core);
    core.rst = 0;
    core.m_axis_tready = 1;

    std::vector<uint8_t> in, out;
    for (Request request; std::fread(&request, sizeof request, 1, stdin) == 1;) {
        if (request.op == 1) {
            core.cfg_we = 1;
            core.cfg_addr = request.a;
            core.cfg_data = request.b;
            tick(core);
            core.cfg_we = 0;
            for (int settle = 0; settle < 4; settle++) tick(core);
            continue;
        }
        in.resize(request.a * in_bytes);
        if (std::fread(in.data(), 1, in.size(), stdin) != in.size()) return 1;
        out.clear();
        size_t sent = 0;
        uint64_t clocks = 0, quiet = 0;
        for (; quiet <= latency; clocks++) {
            core.s_axis_tvalid = sent < in.size();
            if (core.s_axis_tvalid) std::memcpy(&core.s_axis_tdata, &in[sent], in_bytes);
            core.eval();
            quiet++;
            if (core.s_axis_tvalid && core.s_axis_tready) {
                sent += in_bytes;
                quiet = 0;
            }
            if (core.m_axis_tvalid) {
                const auto* beat = reinterpret_cast<const uint8_t*>(&core.m_axis_tdata);
                out.insert(out.end(), beat, beat + out_bytes);
                quiet = 0;
            }
            core.clk = 1;
            core.eval();
            core.clk = 0;
        }
        if (sent < in.size()) {
            std::fputs("the core stopped taking input for longer than its latency", stderr);
            return 1;
        }
        const uint64_t answer[] = {out.size() / out_bytes, clocks - quiet};
        std::fwrite(answer, sizeof answer, 1, stdout);
        std::fwrite(out.data(), 1, out.size(), stdout);
        std::fflush(stdout);
    }
    core.final();
}
