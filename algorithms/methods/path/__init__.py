"""Path models: blocks that predict one another along a directed acyclic graph."""
