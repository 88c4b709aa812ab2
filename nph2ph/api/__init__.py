"""The public functions: one module for each step of the product."""
