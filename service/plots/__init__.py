"""Plots, drawn from stored tables and summaries."""
