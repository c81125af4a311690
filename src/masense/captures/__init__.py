"""Measured data: from the files that people save to checked looks, and the doubts that a fit to them raises."""
