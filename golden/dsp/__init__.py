"""The shared blocks: a config, a float model and a bit-true model in each file."""
