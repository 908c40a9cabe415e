"""Wangen and Kowalski's multiblock PLS, J. Chemometrics 3 (1988) 3."""
