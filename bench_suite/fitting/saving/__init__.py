"""The files of `fit --out` and of `generate`, which are replaced whole or not at all."""
