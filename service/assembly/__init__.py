"""From stored blocks and a spec to aligned arrays."""
