"""Pure functions from looks and their estimate to warnings. None changes an answer."""
