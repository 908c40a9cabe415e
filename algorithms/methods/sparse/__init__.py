"""Sparse PLS by soft thresholding of correlations: ddsPLS, and mdd-sPLS with Koh-Lanta."""
