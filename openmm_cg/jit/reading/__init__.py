"""OpenMM's Systems and integrators, read into plain descriptions that the kernels work from."""
