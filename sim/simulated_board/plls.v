// The boards' PLLs for a simulated board, whose harness gives the oscillator's pin the PLL's rate.

import "DPI-C" function bit pll_is_locked();

module SB_PLL40_PAD #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, output reg LOCK);
  assign PLLOUTGLOBAL = PACKAGEPIN;
  always @(posedge PACKAGEPIN) LOCK <= RESETB && pll_is_locked();
endmodule

module SB_PLL40_CORE #(parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input REFERENCECLK, RESETB, BYPASS, output PLLOUTGLOBAL, output reg LOCK);
  assign PLLOUTGLOBAL = REFERENCECLK;
  always @(posedge REFERENCECLK) LOCK <= RESETB && pll_is_locked();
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

module MMCME2_BASE #(parameter CLKIN1_PERIOD = 0.0, DIVCLK_DIVIDE = 0, CLKFBOUT_MULT_F = 0.0,
    CLKOUT0_DIVIDE_F = 0.0) (
    input CLKIN1, CLKFBIN, RST, PWRDWN, output CLKFBOUT, CLKOUT0, output reg LOCKED);
  assign {CLKFBOUT, CLKOUT0} = {2{CLKIN1}};
  always @(posedge CLKFBIN) LOCKED <= !RST && !PWRDWN && pll_is_locked();
endmodule

// Output registers, as far as they forward a clock: their data is constant.
module ODDR (input C, CE, D1, D2, R, S, output Q);
  assign Q = CE && !R && (S || (C ? D1 : D2));
endmodule

module ODDR2 (input C0, C1, CE, D0, D1, R, S, output Q);
  assign Q = CE && !R && (S || C0 && D0 || C1 && D1);
endmodule

module BUFG (input I, output O);
  assign O = I;
endmodule
