"""Options and config keys: declared once, in annotations, and checked against those by pydantic."""
