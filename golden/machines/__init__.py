"""The microcode language, its two machines, and their models. docs/microcode.md teaches it."""
