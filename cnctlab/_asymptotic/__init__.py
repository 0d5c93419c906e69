"""Expansions at infinity with a bounded rest, and the sums of their tails. Read in this order:

    scale, envelope   how a function can behave at infinity, and bounds of that kind
    expansion         explicit pieces plus a bounded rest; their sums and products
    compose           analytic functions of a small expansion, by Cauchy's estimate
    powers            exp, log and powers of any expansion
    stepwise          long power series, in steps that are short and no more precise than needed
    stirling          ln Γ, ψ and ζ(s, x)
    confluent         the series of Bessel functions and their kin
    expand            a tree becomes an expansion, of a size that `sizes` chooses
    check             the term itself, which every expansion must agree with
    divergence, tail  whether it has a sum, and that sum from k = N on, with the help of `calculus`
    partial_sums      the partial sums of an expansion, as an expansion
    dirichlet         the tail with a weight such as μ(k), and `characters` for its periodic factors
    family            what a family of series can add to all this

Each bound is stated once, beside its code. Heuristics choose sizes only: a poor choice gives a
wide ball or no proof, and never a wrong digit.
"""
