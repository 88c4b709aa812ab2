"""What the page shows: one module for each card or tab."""
