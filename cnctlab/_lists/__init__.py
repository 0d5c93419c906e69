"""Sums from the first few terms: `extrapolate` for a convergent series, `resum` for any.

`accuracy` reads how well each number is known, and `sums` shakes the numbers by that much.
`shape` and `divergence` look at where the terms are heading. `settling` judges the estimates of
one transform, and `panel` weighs the transforms against each other. `column` reads a file.
"""
