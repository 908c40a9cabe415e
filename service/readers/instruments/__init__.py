"""The formats that spectrometers save."""
