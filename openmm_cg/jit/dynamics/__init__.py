"""The code of an integrator's step."""
