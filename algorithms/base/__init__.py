"""What everything else stands on: arrays, errors, tables, progress, stored state and threads."""
