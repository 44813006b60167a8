"""A multiply-accumulate machine, its programs and their scheduler. See docs/mac-machine.md."""
