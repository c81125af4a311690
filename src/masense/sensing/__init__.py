"""The loop of placing, looking and estimating, and the public calls around it."""
