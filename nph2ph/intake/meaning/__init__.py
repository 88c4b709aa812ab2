"""From a table to its columns' roles, and on to a Trial."""
