"""The combined nonlinear-condensation transformation, and nothing else.

Equation numbers are those of S. V. Aksenov, M. A. Savageau, U. D. Jentschura, J. Becher, G. Soff
and P. J. Mohr, Comput. Phys. Commun. 150 (2003) 1-20, arXiv:math/0207086. Read in this order:

    terms      the terms a(k) at one working precision
    condense   Σ a(k) becomes Σ (-1)^j A(j), Eqs. (8) to (15)
    inner      the inner sums A(j), Eq. (9); filters finishes them without adding every term
    delta      the transforms T(n) of its partial sums, Eq. (24), and when to stop
"""
