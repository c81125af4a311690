"""Where to put the antennas."""
