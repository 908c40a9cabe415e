"""Ridge regression, on the variables or through a kernel."""
