"""The shared blocks. Each has its models under the same name in `wavelock.golden.dsp`."""
