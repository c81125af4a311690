"""Physics only: arrays, the angle grid, scenes, the channel and the bound."""
