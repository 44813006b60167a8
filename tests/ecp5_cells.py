"""Verilog models of the two ECP5 cells that Yosys has none of, as far as its netlists use them."""


def multiplier():
    a, b, c, p = (
        ", ".join(f"{port}{n}" for n in reversed(range(36 if port == "P" else 18)))
        for port in "ABCP"
    )
    return f"""module MULT18X18D(input {a}, {b}, {c}, SIGNEDA, SIGNEDB, SOURCEA, SOURCEB,
                                 CLK0, CE0, RST0, output {p});
      parameter REG_INPUTA_CLK = "NONE", REG_INPUTB_CLK = "NONE", REG_OUTPUT_CLK = "NONE";
      parameter REG_INPUTA_CE = "", REG_INPUTB_CE = "", REG_OUTPUT_CE = "";
      parameter REG_INPUTA_RST = "", REG_INPUTB_RST = "", REG_OUTPUT_RST = "";
      reg [17:0] held_a = 0, held_b = 0; reg [35:0] held_p = 0;
      wire [17:0] a = REG_INPUTA_CLK == "CLK0" ? held_a : {{{a}}};
      wire [17:0] b = REG_INPUTB_CLK == "CLK0" ? held_b : {{{b}}};
      wire [35:0] p = $signed({{SIGNEDA & a[17], a}}) * $signed({{SIGNEDB & b[17], b}});
      always @(posedge CLK0)
        if (RST0 !== 0) {{held_a, held_b, held_p}} <= 0;
        else if (CE0) {{held_a, held_b, held_p}} <= {{{a}, {b}, p}};
      assign {{{p}}} = REG_OUTPUT_CLK == "CLK0" ? held_p : p;
    endmodule\n"""


def _bus(name, bits):
    return ", ".join(f"{name}{n}" for n in reversed(range(bits)))


def block_ram():
    """DP16KD, as 2,048 bytes of 9 bits. Narrow ports leave out each ninth bit."""
    initial = [f"INITVAL_{n:02X}" for n in reversed(range(64))]
    inputs = [
        _bus(bus + p, bits) for p in "AB" for bus, bits in (("DI", 18), ("AD", 14), ("CS", 3))
    ]
    inputs += [pin + p for p in "AB" for pin in ("CLK", "CE", "OCE", "WE", "RST")]
    texts = "REGMODE_A REGMODE_B RESETMODE ASYNC_RESET_RELEASE CSDECODE_A CSDECODE_B GSR"
    texts += " CLKAMUX CLKBMUX WRITEMODE_A WRITEMODE_B"
    ports = "".join(
        f"""
      wire [13:0] ad{p} = {{{_bus("AD" + p, 14)}}};
      localparam W{p} = DATA_WIDTH_{p}, BYTES{p} = W{p} < 9 ? 1 : W{p} / 9;
      wire [10:0] base{p} = ad{p}[13:3] & ~(BYTES{p} - 1);
      wire [2:0] bit{p} = W{p} < 9 ? ad{p}[2:0] & ~(W{p} - 1) : 0;
      wire [35:0] di{p} = {{{_bus("DIB", 18)}, {_bus("DI" + p, 18)}}};
      wire [8:0] mask{p} = W{p} < 9 ? ((1 << W{p}) - 1) << bit{p} : 9'h1ff;
      reg [35:0] q{p} = 0;
      always @(posedge CLK{p}) if (CE{p}) begin : port{p}
        integer n;
        reg [8:0] old, fresh;
        for (n = 0; n < BYTES{p}; n = n + 1) begin
          old = bytes[base{p} + n];
          fresh = old;
          if (WE{p} && (W{p} < 18 || ad{p}[n])) begin
            fresh = old & ~mask{p} | di{p}[9 * n +: 9] << bit{p} & mask{p};
            bytes[base{p} + n] <= fresh;
          end
          q{p}[9 * n +: 9] <= (WRITEMODE_{p} == "WRITETHROUGH" ? fresh : old) >> bit{p};
        end
        if (RST{p}) q{p} <= 0;
      end"""
        for p in "AB"
    )
    outputs = f"{_bus('DOB', 18)}, {_bus('DOA', 18)}"
    return f"""module DP16KD(input {", ".join(inputs)}, output {outputs});
      parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
      parameter {", ".join(f'{name} = ""' for name in texts.split())};
      parameter [319:0] {", ".join(f"{name} = 0" for name in initial)};
      localparam [20479:0] INIT = {{{", ".join(initial)}}};
      reg [8:0] bytes [0:2047];
      integer k;
      initial for (k = 0; k < 2048; k = k + 1) bytes[k] = INIT[k / 2 * 20 + k % 2 * 9 +: 9];
      {ports}
      assign {{{outputs}}} = WB == 36 ? qB : {{qB[17:0], qA[17:0]}};
    endmodule\n"""
