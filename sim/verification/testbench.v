// Self-checking testbench of @NAME@, with vectors from the bit-true model.
// @NOTICE@
//
// It stalls both streams at random, resets in mid-stream and writes every register. It fails on a
// wrong, missing, extra or withdrawn output, and on any X or Z at an output after reset.
// For a netlist, define NETLIST: its data may then be undefined while it is not valid.
// Its last line begins with PASS or FAIL.

module @NAME@_tb;
  localparam LATENCY = @LATENCY@, OUTPUTS = @OUTPUTS@;

  reg clk = 0, rst = 1;
@SIGNALS@

  @NAME@ dut (
@CONNECTIONS@
  );

  always #5 clk = !clk;

  reg [@OUT_MSB@:0] expected [0:OUTPUTS];
  integer allowed = 0;  // outputs that the input so far accounts for
  integer received = 0, checked = 0, quiet = 0, source_seed = 1, sink_seed = 2;
  reg was_reset = 0, failed = 0, stalled = 0, taken = 0;

  task fail(input [8*48-1:0] reason);
    if (!failed) begin
      failed = 1;
      $display("FAIL at output %0d: %0s", received, reason);
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $finish;
`endif
    end
  endtask

  // The monitor samples on the rising edge, and everything is driven on the falling one.
  always @(posedge clk) begin
    taken = s_axis_tvalid && s_axis_tready;
    quiet = rst || taken || m_axis_tvalid ? 0 : quiet + 1;
`ifdef NETLIST
    if (was_reset && ^{@HANDSHAKES@} === 1'bx)
`else
    if (was_reset && ^{@DRIVEN@} === 1'bx)
`endif
      fail("X or Z after reset");
    if (!rst && stalled && !m_axis_tvalid) fail("m_axis_tvalid fell during a stall");
    if (!rst && m_axis_tvalid) begin
      if (received >= allowed) fail("more output than the model gives");
      else if ({@GIVEN@} !== expected[received]) begin
        $display("expected %h, got %h", expected[received], {@GIVEN@});
        fail("the output differs from the model's");
      end
      received = received + m_axis_tready;
      checked = checked + m_axis_tready;
    end
    stalled = !rst && m_axis_tvalid && !m_axis_tready;
    if (rst) was_reset = 1;
  end

`ifdef ALWAYS_READY  // for a netlist in which m_axis_tready is tied high
  initial m_axis_tready = 1;
`else
  always @(negedge clk) m_axis_tready = ($random(sink_seed) & 3) != 0;
`endif

  task await_core;
    begin
      @(negedge clk);
      if (quiet > LATENCY + 1) fail("the core is quiet for longer than its latency");
    end
  endtask

  task reset;
    begin
      rst = 1;
      @(posedge clk) @(negedge clk) rst = 0;
      received = allowed;  // what was in flight is lost
    end
  endtask

  task send(input [@IN_MSB@:0] word);
    begin
      while (($random(source_seed) & 3) == 0) @(negedge clk);
      quiet = 0;
      {@TAKEN@} = word;
      s_axis_tvalid = 1;
      await_core;
      while (!taken) await_core;
      s_axis_tvalid = 0;
    end
  endtask

  // Waits for the outputs that are due, and then for `clocks` in which no more may come.
  task drain(input integer clocks);
    begin
      while (received < allowed) await_core;
      repeat (clocks) @(negedge clk);
    end
  endtask

@WRITE_TASK@
  initial begin
@EXPECTED@
  end

  initial begin
@SCRIPT@
    if (!failed) $display("PASS: %0d outputs equal the bit-true model", checked);
    $finish;
  end
endmodule
