"""From estimates to statistics: pairing, weighted means and medians, intervals, and when to stop."""
