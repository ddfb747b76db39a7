"""Structures in which shared units tie branches together, solved exactly by binary decision diagrams."""
