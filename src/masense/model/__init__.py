"""Physics only: arrays, the angle grid, scenes, the channel, the ambiguity function and the bound."""
