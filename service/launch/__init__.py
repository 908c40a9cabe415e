"""Starting and stopping the processes."""
