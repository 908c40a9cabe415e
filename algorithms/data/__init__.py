"""Blocks and studies, and how they are preprocessed, scaled and grouped."""
