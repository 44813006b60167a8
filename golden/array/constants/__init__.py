"""The trackers' constants. The float references and the programs share these, and no logic.

`tracks`, `talkers` and `emitters` are in physical units. `scalings` is for the programs alone.
A value such as 15 / 64 is a round figure moved to the nearest short binary fraction, so that a
fixed-point word holds it exactly.
"""
