"""Calibration transfer: from datasets of standards to a model for the new instrument."""
