// A simulated board: joins a top level's UART pins to a pseudo-terminal on standard input.
//
// Argument: clocks per bit. The clock stops while nothing is under way, so an idle board is free.

#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <vector>

#include "Vtop.h"

namespace {

constexpr int TERMINAL = 0, ACTIVITY_LED = 1 << 2;
constexpr int STARTUP_CLOCKS = 10000;

class Board {
  public:
    Board(VerilatedContext* context, int clocks_per_bit)
        : top_(context), clocks_per_bit_(clocks_per_bit) {
        top_.rx = 1;
        top_.button = 0;
        top_.eval();
        for (int n = 0; n < STARTUP_CLOCKS; n++) tick();
    }

    // Puts a byte on rx or, for a negative `byte`, leaves the line idle for as long.
    void spend_byte(int byte) {
        const int bits = byte < 0 ? 0x3ff : 0x200 | byte << 1;
        for (int bit = 0; bit < 10; bit++) {
            top_.rx = bits >> bit & 1;
            for (int n = 0; n < clocks_per_bit_; n++) tick();
        }
    }

    bool busy() const { return top_.led & ACTIVITY_LED || phase_ >= 0; }

    std::vector<uint8_t> sent;

  private:
    void tick() {
        top_.clk = 1;
        top_.eval();
        top_.clk = 0;
        top_.eval();
        if (phase_ < 0 && top_.tx) return;
        if (++phase_ % clocks_per_bit_ != clocks_per_bit_ / 2) return;
        if (phase_ / clocks_per_bit_ < 9) {
            byte_ = byte_ >> 1 | top_.tx << 7;
        } else {
            if (top_.tx) sent.push_back(byte_);
            phase_ = -1;
        }
    }

    Vtop top_;
    const int clocks_per_bit_;
    int phase_ = -1;  // clocks into the byte on tx, or -1 between bytes
    uint8_t byte_ = 0;
};

}  // namespace

double sc_time_stamp() { return 0; }

int main(int, char** argv) {
    VerilatedContext context;
    context.threads(1);
    Board board(&context, std::atoi(argv[1]));
    for (;;) {
        pollfd terminal{TERMINAL, POLLIN, 0};
        if (poll(&terminal, 1, board.busy() ? 0 : -1) > 0) {
            uint8_t bytes[4096];
            const ssize_t count = read(TERMINAL, bytes, sizeof bytes);
            if (count <= 0) return 0;  // the host has gone
            for (ssize_t n = 0; n < count; n++) board.spend_byte(bytes[n]);
        }
        board.spend_byte(-1);
        for (int n = 0; n < 1024 && board.busy(); n++) board.spend_byte(-1);
        if (!board.sent.empty() && write(TERMINAL, board.sent.data(), board.sent.size()) < 0) return 0;
        board.sent.clear();
    }
}
