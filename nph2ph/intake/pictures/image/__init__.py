"""Figures that are only pixels: their ticks, and the line that leads through a click."""
