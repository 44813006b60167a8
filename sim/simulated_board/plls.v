// The boards' PLLs for a simulated board, whose harness gives the oscillator's pin the PLL's rate.

import "DPI-C" function bit pll_is_locked();

module SB_PLL40_PAD #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, output reg LOCK);
  assign PLLOUTGLOBAL = PACKAGEPIN;
  always @(posedge PACKAGEPIN) LOCK <= RESETB && pll_is_locked();
endmodule

module EHXPLLL #(parameter CLKI_DIV = 0, CLKFB_DIV = 0, FEEDBK_PATH = "", CLKOP_ENABLE = "",
    CLKOS_ENABLE = "", CLKOP_DIV = 0, CLKOP_CPHASE = 0, CLKOS_DIV = 0, CLKOS_CPHASE = 0) (
    input CLKI, CLKFB, RST, STDBY, output CLKOP, CLKOS, output reg LOCK);
  assign {CLKOP, CLKOS} = {2{CLKI}};
  always @(posedge CLKI) LOCK <= !RST && pll_is_locked();
endmodule

module rPLL #(parameter FCLKIN = "", DEVICE = "", IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 0) (
    input CLKIN, CLKFB, RESET, RESET_P, output CLKOUT, output reg LOCK);
  assign CLKOUT = CLKIN;
  always @(posedge CLKIN) LOCK <= !RESET && pll_is_locked();
endmodule

module DCM_SP #(parameter CLKIN_PERIOD = 0.0, CLKDV_DIVIDE = 0.0, CLK_FEEDBACK = "",
    CLKFX_MULTIPLY = 0, CLKFX_DIVIDE = 0) (
    input CLKIN, CLKFB, RST, DSSEN, PSCLK, PSEN, PSINCDEC, output CLK0, CLKDV, CLKFX,
    output reg LOCKED);
  assign {CLK0, CLKDV, CLKFX} = {3{CLKIN}};
  always @(posedge CLKIN) LOCKED <= !RST && pll_is_locked();
endmodule

module BUFG (input I, output O);
  assign O = I;
endmodule
