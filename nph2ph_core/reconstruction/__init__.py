"""Patients from a published Kaplan-Meier curve and its numbers at risk.

Guyot et al. (2012) invert the Kaplan-Meier formula between the times of the table. Here each event
also gets the time at which the curve passes its own level, so that coarse points make no heaps.
"""
