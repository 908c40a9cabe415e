"""Regression on orthogonal scores: PLS and its multiblock relatives."""
