"""A saved analysis: one file with the uploads and all that was settled about them."""
