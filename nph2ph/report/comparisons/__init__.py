"""Words, tables and files for several comparisons, side by side or pooled."""
