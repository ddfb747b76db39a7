"""Reliability block diagrams: which units there are, and how likely a structure is to hold."""
