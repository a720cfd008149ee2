"""Heating, pulling and indentation, inside the integrator."""
