"""A model's report: one HTML page, written from stored tables and summaries."""
