"""How far to trust a model. Written against the method interface alone."""
