"""OnPLS (Löfstedt's thesis, 2012), one step to a module. `method` puts them together."""
