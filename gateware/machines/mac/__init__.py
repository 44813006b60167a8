"""A multiply-accumulate machine, its programs and their scheduler. See docs/microcode.md."""
