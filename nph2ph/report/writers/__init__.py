"""Layouts of the same blocks and tables: terminal, HTML, Word, JSON, CSV and workbook."""
