  localparam RESULTS = @BASE@, DEPTH = @DEPTH@, WORDS = @WORDS@;  // RESULTS is a word's address
  localparam STATUS = RESULTS, THRESHOLD = RESULTS + 1, COMMAND = RESULTS + 2, DATA = RESULTS + 3;

  task read(input [31:0] address, output [31:0] value);
    integer waited;
    reg address_taken;
    begin
      s_axil_araddr = address << 2;
      {s_axil_arvalid, s_axil_rready} = 2'b11;
      for (waited = 0; !s_axil_rvalid; waited = waited + 1) begin
        if (waited > 16) fail("no response to a read");
        @(posedge clk) address_taken = s_axil_arready;
        @(negedge clk);
        if (address_taken) s_axil_arvalid = 0;
      end
      if (s_axil_rresp != 0) fail("a read was refused");
      value = s_axil_rdata;
      @(negedge clk);
    end
  endtask

  // Nothing was popped since the reset, so the FIFO has the first results, and dropped the rest.
  task read_results(input integer first);
    integer level, n;
    reg overflow;
    reg [31:0] word;
    reg [32*WORDS-1:0] result;
    begin
      overflow = allowed - first > DEPTH;
      level = overflow ? DEPTH : allowed - first;
      if (irq !== 0) fail("an interrupt with no threshold");
      write(THRESHOLD, level + 1);
      if (irq !== overflow) fail("irq does not follow the overflow");
      read(STATUS, word);
      if (word !== (overflow << 16 | level)) fail("the FIFO's status is wrong");
      write(COMMAND, 2);
      write(THRESHOLD, 1);
      while (level > 0) begin
        if (irq !== 1) fail("no interrupt for a result that waits");
        for (n = 0; n < WORDS; n = n + 1) begin
          read(DATA + n, word);
          result[32*n +: 32] = word;
        end
        if (result !== expected[first][@TDATA_MSB@:0]) fail("the FIFO gives a wrong result");
        write(COMMAND, 1);
        first = first + 1;
        level = level - 1;
      end
      write(COMMAND, 1);  // which an empty FIFO ignores
      read(STATUS, word);
      if (word !== 0 || irq !== 0) fail("the FIFO does not end empty");
    end
  endtask
