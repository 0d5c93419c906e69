"""Lerch's transcendent, the plate-contact series and hypergeometric series."""
