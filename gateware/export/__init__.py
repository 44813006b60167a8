"""A core as Verilog, and the files that go out beside it."""
