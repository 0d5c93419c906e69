"""What every other part stands on. Read in this order:

numbers      precision scopes, exact arguments, and conversion between mpmath and gmpy2
errors       the ways in which a sum is refused
balls        FLINT's balls, polynomials and power series
precisions   how the precision is raised, and when a value counts as zero
memory       the limit on memory, and the tables that are kept between calls
progress, parallel, files   the progress bar, workers, and reading and writing files
tables       the rows and cells of a file of terms or of counts
"""
