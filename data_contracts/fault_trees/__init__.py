"""Fault trees in the Open-PSA Model Exchange Format, as a system.yaml."""
