"""Measured data: from the files that people save to checked looks."""
