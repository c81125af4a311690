"""A user whom the transmitters serve: the paths to that user, and the rate that they carry."""
