"""The input and output files of UNRES, whose calculations run here on our own models."""
