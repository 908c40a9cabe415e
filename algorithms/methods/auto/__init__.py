"""`auto`: a search over recipes, blocks and the other methods, and an average of the best."""
