"""Monte Carlo studies: the config, the jobs, their files and their statistics."""
