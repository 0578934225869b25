"""Methods, datasets and metrics: their registry, their options and the digests of their code."""
