"""Figures that a PDF draws: curves from its paths, and axes, names and numbers from its text."""
