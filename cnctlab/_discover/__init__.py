"""From digits to a formula.

`bases` lists the constants of one weight, and `families` all that a search tries. `relation` finds
integers by lattice reduction, and `search` decides whether to believe them. `census` does it for
every Euler sum.
"""
