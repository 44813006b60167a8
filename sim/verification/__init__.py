"""A core's regression cases, the three benches that play them, and faults that test them."""
