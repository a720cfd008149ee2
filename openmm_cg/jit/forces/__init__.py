"""The kernels that compute forces and energies."""
