"""What a running process holds."""
