"""Many resamples of one study, fitted together without copying the data."""
