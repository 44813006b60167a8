// A simulated board that listens: the parts on its input pins, and its UART on a pseudo-terminal.
//
// Standard input brings what the parts send, as 32-bit words. Standard output gets a byte whenever
// the LEDs change, and is closed when the words run out. The macro PART names the parts.

#include <poll.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "Vtop___024root.h"
#include "svdpi.h"

namespace {

constexpr int LOCK_CLOCKS = 100, POLL_CLOCKS = 4096;

// The arguments, in this order.
struct Settings {
    double terminal, clock_hz, baud, released_button;
    double channels, bits;
    double delay_s;                    // from a clock edge to the data; until then it is noise
    double own_clock_hz, is_falling;   // of an ADC that brings its clock
    double lead_edges;                 // of that clock, before the board takes a sample
    double unlock_s;                   // the PLL loses its lock then, for LOCK_CLOCKS
} settings;

bool locked = false, exhausted = false;

uint32_t next_word() {
    uint32_t word = 0;
    exhausted |= std::fread(&word, sizeof word, 1, stdin) != 1;
    return word;
}

class Output {
  public:
    void drive(uint32_t value, double now_s) { value_ = value, valid_s_ = now_s + settings.delay_s; }

    uint32_t at(double now_s) {
        return now_s >= valid_s_ ? value_ : noise_ = noise_ * 1664525 + 1013904223;
    }

  private:
    uint32_t value_ = 0, noise_ = 1;
    double valid_s_ = 0;
};

// A word has a bit of each microphone. Even ones drive while the clock is low.
template <class Top> class Pdm {
  public:
    Pdm() { drive(0, -1); }

    void before_edge(Top& top, double now_s) {
        top.pdm_data = data_.at(now_s) & ((1 << (int(settings.channels) + 1) / 2) - 1);
    }

    void after_edge(Top& top, double now_s) {
        if (top.pdm_clk == clock_) return;
        clock_ = top.pdm_clk;
        if (!clock_) word_ = next_word();
        drive(clock_, now_s);
    }

  private:
    void drive(int odd, double now_s) {
        uint32_t pins = 0;
        for (int pin = 0; pin < 4; pin++) pins |= (word_ >> (2 * pin + odd) & 1) << pin;
        data_.drive(pins, now_s);
    }

    uint32_t word_ = next_word();
    int clock_ = 0;
    Output data_;
};

// A sample is a word for each channel, sent from its top bit.
template <class Top> class I2s {
  public:
    void before_edge(Top& top, double now_s) {
        top.i2s_sd = data_.at(now_s) & ((1 << (int(settings.channels) + 1) / 2) - 1);
    }

    void after_edge(Top& top, double now_s) {
        if (top.i2s_sck == clock_) return;
        clock_ = top.i2s_sck;
        if (clock_ && top.i2s_ws != side_) {
            side_ = top.i2s_ws;
            for (int n = 0; !side_ && n < settings.channels; n++) words_[n] = next_word();
        } else if (!clock_) {
            uint32_t pins = 0;
            for (int pin = 0; pin < 4; pin++) {
                pins |= words_[2 * pin + side_] >> 31 << pin;
                words_[2 * pin + side_] <<= 1;
            }
            data_.drive(pins, now_s);
        }
    }

  private:
    uint32_t words_[8] = {};
    int clock_ = 0, side_ = 0;
    Output data_;
};

// A word has the code of I in its lower half, and that of Q in its upper. The first stays on the
// pins until the board listens.
template <class Top, bool IQ> class Adc {
  public:
    Adc() { data_.drive(next_word(), -1); }

    void before_edge(Top& top, double now_s) {
        for (; settings.own_clock_hz && own_edge_s_ < now_s; own_edge_s_ += 0.5 / settings.own_clock_hz) {
            set(top, own_edge_s_);
            top.adc_clk = !top.adc_clk;
            top.eval();
            if (top.adc_clk != settings.is_falling) sampled(top.rootp->LISTENING, own_edge_s_);
        }
        set(top, now_s);
        listened_ = top.rootp->LISTENING;
        clock_ = top.adc_clk;
    }

    void after_edge(Top& top, double now_s) {
        if (!settings.own_clock_hz && top.adc_clk && !clock_) sampled(listened_, now_s);
    }

  private:
    void sampled(bool listening, double now_s) {
        if (listening && edges_++ >= settings.lead_edges) data_.drive(next_word(), now_s);
    }

    void set(Top& top, double now_s) {
        const uint32_t word = data_.at(now_s), mask = (1 << int(settings.bits)) - 1;
        if constexpr (IQ) {
            top.adc_i = word & mask, top.adc_q = word >> 16 & mask;
        } else {
            top.adc_data = word & mask;
        }
    }

    Output data_;
    bool clock_ = false, listened_ = false;
    double own_edge_s_ = 1e-9, edges_ = 0;
};

template <class Top> using RealAdc = Adc<Top, false>;
template <class Top> using IqAdc = Adc<Top, true>;

// The host's adapter, which runs at the nominal baud rate.
class Uart {
  public:
    bool rx(double now_s) {
        if (next_ == coming_.size()) return rx_start_s_ = now_s, true;
        const int bit = (now_s - rx_start_s_) * settings.baud;
        if (bit < 10) return (0x200 | coming_[next_] << 1) >> bit & 1;
        next_++, rx_start_s_ = now_s;
        return true;
    }

    void tx(bool level, double now_s) {
        if (tx_bit_ < 0) {
            if (!level) tx_bit_ = 0, tx_start_s_ = now_s - 0.5 / settings.clock_hz;
        } else if ((now_s - tx_start_s_) * settings.baud >= tx_bit_ + 0.5) {
            if (tx_bit_ < 9) byte_ = byte_ >> 1 | level << 7;
            else if (level) sent_.push_back(byte_);
            tx_bit_ = tx_bit_ < 9 ? tx_bit_ + 1 : -1;
        }
    }

    // False once the host has gone.
    bool exchange() {
        pollfd terminal{int(settings.terminal), POLLIN, 0};
        if (next_ == coming_.size() && poll(&terminal, 1, 0) > 0) {
            coming_.resize(4096);
            const ssize_t count = read(terminal.fd, coming_.data(), coming_.size());
            if (count <= 0) return false;
            coming_.resize(count), next_ = 0;
        }
        const bool written = sent_.empty() || write(terminal.fd, sent_.data(), sent_.size()) > 0;
        sent_.clear();
        return written;
    }

  private:
    std::vector<uint8_t> coming_, sent_;
    size_t next_ = 0;
    double rx_start_s_ = 0, tx_start_s_ = 0;
    int tx_bit_ = -1;  // -1 between bytes
    uint8_t byte_ = 0;
};

}  // namespace

extern "C" svBit pll_is_locked() { return locked; }

double sc_time_stamp() { return 0; }

int main(int count, char** arguments) {
    for (int n = 1; n < count; n++) reinterpret_cast<double*>(&settings)[n - 1] = std::atof(arguments[n]);
    VerilatedContext context;
    context.threads(1);
    Vtop top(&context);
    PART<Vtop> part;
    Uart uart;
#if HAS_BUTTON
    top.button = settings.released_button;
#endif
    const double period_s = 1 / settings.clock_hz;
    const int64_t unlock = settings.unlock_s * settings.clock_hz;
    [[maybe_unused]] int leds = -1;
    for (int64_t clock = 0; !exhausted; clock++) {
        const double now_s = clock * period_s;
        locked = clock > LOCK_CLOCKS && (clock < unlock || clock > unlock + LOCK_CLOCKS);
        top.clk = 0;
        top.eval();
        part.before_edge(top, now_s);
        top.rx = uart.rx(now_s);
        top.clk = 1;
        top.eval();
        part.after_edge(top, now_s);
        uart.tx(top.tx, now_s);
        if (clock % POLL_CLOCKS) continue;
        if (!uart.exchange()) return 0;
#if HAS_LEDS
        if (top.led != leds) std::putchar(leds = top.led), std::fflush(stdout);
#endif
    }
    uart.exchange();
    std::fclose(stdout);
    // To end now would hang the terminal up, and lose what the host has not read.
    for (char ignored; read(int(settings.terminal), &ignored, 1) > 0;) {}
}
