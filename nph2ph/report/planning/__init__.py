"""The plan of the next trial, as words, tables, JSON and files."""
