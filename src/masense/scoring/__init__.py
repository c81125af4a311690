"""From estimates to statistics: pairing, metrics and intervals."""
