"""Speed measurements and the tuning search. Not part of the package."""
