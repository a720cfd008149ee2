"""OpenMM's algebraic expressions: parsed, simplified and differentiated."""
