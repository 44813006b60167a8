"""The programs of the two trackers, which the bit-true models and the gateware both run."""
