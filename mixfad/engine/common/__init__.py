"""Groups in a common space of factors: x = μ + A u + e, with u a mixture and e diagonal."""
