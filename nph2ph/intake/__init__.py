"""From bytes to a table, to column roles, to a Trial."""
