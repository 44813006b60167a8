/* Firmware for a receiver: it tunes to a band in hertz, and prints what it hears.

       wavelock verilog carrier --rate 20M --band 4.4M:4.6M --set real=true \
           --axi-lite --axi-results --name rx -o build/rx
       cc -std=c99 -Ibuild/rx -DRX_BASE=0x43c00000 examples/firmware.c -lm

   RX_BASE is the address of the core's AXI4-Lite port. In the design, the converter drives s_axis,
   and m_axis_tready is tied high. */

#include <stdio.h>

#include "rx.h"

#ifndef RX_READ /* a simulation puts its own bus here */
#define RX_READ rx_mmio_read
#define RX_WRITE rx_mmio_write
#endif

#define LOW_HZ 7.0e6
#define HIGH_HZ 7.2e6
#define ROWS 40
#define STALE_ROWS 12 /* three frames, which may be inside the core when it is tuned */

static void print_row(const rx_result *row)
{
    const char *kind = row->order == 1 ? "tone" : row->order == 2 ? "BPSK" : "QPSK";
    if (row->locked && row->rms > 0) /* a lock outlasts a gap in the signal */
        printf("%s at %.1f Hz, %.1f dBFS, C/N0 %.1f dB-Hz\n", kind, row->frequency_hz,
               row->level_dbfs, row->cn0_db_hz);
    else
        printf("searching\n");
}

int main(void)
{
    rx_device rx;
    rx_result row;
    int rows = -STALE_ROWS;

    if (rx_init(&rx, RX_READ, RX_WRITE, (void *)RX_BASE, RX_RATE_HZ) != RX_OK ||
        rx_set_band(&rx, LOW_HZ, HIGH_HZ) != RX_OK) {
        printf("the core cannot tune to that band\n");
        return 1;
    }
    rx_discard_results(&rx); /* they are from the band that the core was built for */
    printf("listening from %.0f to %.0f Hz, a row every %.2f ms\n", rx_low_hz(&rx),
           rx_high_hz(&rx), 1e3 * rx_row_s(&rx));

    while (rows < ROWS) {
        if (rx_overflowed(&rx)) printf("rows were lost\n");
        if (rx_read_result(&rx, &row) && rows++ >= 0) print_row(&row);
    }
    return 0;
}
