"""Several comparisons side by side, and different trials pooled on their own risk sets."""
