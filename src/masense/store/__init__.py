"""The files under results/: their names, formats and provenance."""
