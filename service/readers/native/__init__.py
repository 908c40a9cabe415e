"""What runs in the process that `isolation` starts. Each module has a function `convert`."""
