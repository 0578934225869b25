"""What Theorem 1 of Brault and Channarond guarantees for a model. The deltas are attributes of `LBM`."""

from .model.bound import is_identifiable, log_bound, log_bound_terms, smallest_size

__all__ = ["is_identifiable", "log_bound", "log_bound_terms", "smallest_size"]
