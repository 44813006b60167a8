// The estimator inside a design of your own: a lamp that lights while a carrier is in its channel.
// docs/export.md has the commands that export the core and run the bench below.

module channel_lamp #(
    // The channel's edges, in 2^-32 cycles per sample: 0.09 and 0.11.
    parameter signed [31:0] LOW = 32'sd386547057,
    parameter signed [31:0] HIGH = 32'sd472446403
) (
    input clk,
    input rst,
    input signed [15:0] i,
    input signed [15:0] q,
    input strobe,  // high for one clock with each sample
    output reg lamp
);
  wire [103:0] result;
  wire valid;

  // This design always takes the output, so the core never stalls its input.
  wavelock_frequency estimator (
      .clk(clk), .rst(rst),
      .s_axis_tdata({q, i}), .s_axis_tvalid(strobe), .s_axis_tready(),
      .m_axis_tdata(result), .m_axis_tvalid(valid), .m_axis_tready(1'b1),
      .cfg_we(1'b0), .cfg_addr(16'd0), .cfg_data(32'd0)
  );

  // The header of wavelock_frequency.v lists the fields.
  wire signed [31:0] frequency = result[63:32];
  wire locked = result[96];

  always @(posedge clk)
    if (rst) lamp <= 1'b0;
    else if (valid) lamp <= locked && frequency >= LOW && frequency <= HIGH;
endmodule

`ifndef SYNTHESIS
module bench;
  reg clk = 0, rst = 1;
  reg signed [15:0] i = 0, q = 0;
  real turns = 0;
  wire lamp;

  channel_lamp unit (.clk(clk), .rst(rst), .i(i), .q(q), .strobe(!rst), .lamp(lamp));
  always #5 clk = !clk;

  task play(input real tone, input expected);
    begin
      repeat (2000) @(negedge clk) begin
        turns = turns + tone;
        i = 16000 * $cos(6.283185307 * turns);
        q = 16000 * $sin(6.283185307 * turns);
      end
      $display("tone %.2f: lamp %b", tone, lamp);
      if (lamp !== expected) $fatal(1, "the lamp is wrong");
    end
  endtask

  initial begin
    repeat (2) @(negedge clk);
    rst = 0;
    play(0.10, 1);
    play(-0.27, 0);
    $finish;
  end
endmodule
`endif
