"""`joint`: K angles fitted to all K² paths and to all looks at once."""
