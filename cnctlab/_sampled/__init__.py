"""Sums of terms that have no proof: look at the terms, then pick a strategy. Errors are estimates.

blackbox, calling   terms of unknown law at a working precision; watch and peek read a function
survey              their sizes out to k = 2^1000, and the places worth a closer look
smoothness, spikes  where they are not smooth
strategies          the ways to sum them, helped by head, law, richardson and oscillation
"""
