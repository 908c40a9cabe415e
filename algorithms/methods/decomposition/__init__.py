"""Methods that split blocks into parts, and need no response."""
