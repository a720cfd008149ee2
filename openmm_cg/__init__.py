"""Coarse-grained models of proteins and nucleic acids on OpenMM."""
