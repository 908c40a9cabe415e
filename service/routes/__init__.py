"""The HTTP routes. They are thin: parse, call, answer."""
