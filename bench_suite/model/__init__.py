"""The Latent Block Model: parameters, samplers, block counts and the concentration bound."""
