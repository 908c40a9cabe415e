"""Calibration transfer: a model of one instrument, made to take the spectra of another."""
