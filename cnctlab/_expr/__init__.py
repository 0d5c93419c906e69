"""Typed terms: their trees, their values in balls, and their exact constants.

    arithmetic         exact numbers and balls, with the errors that a step can raise
    tree               nodes, the `Function` record, and the one walker
    lowering           a tree as it was written becomes one that computes well
    constants, exact   constants in a form in which zero can be recognised
    classes            a periodic term on each residue class
    formula, blocks    a tree as a function of k, and at many k at once

Nothing here knows a particular function. Each is a record in `_families`, and a node points to it.
"""
