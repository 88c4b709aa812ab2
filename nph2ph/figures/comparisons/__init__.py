"""Figures of several comparisons: side by side, and pooled."""
