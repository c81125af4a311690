"""The loop of placing, looking and estimating, the functions that enter it, and the checks at its door."""
