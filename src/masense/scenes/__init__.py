"""The built-in scenes. Each says how it draws and, by its `Traits`, how its hard cases are drawn."""
