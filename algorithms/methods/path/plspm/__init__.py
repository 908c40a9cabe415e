"""PLS path modelling: Algorithm 5 of Löfstedt's thesis, OnPLS (2012)."""
