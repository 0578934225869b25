from .base.options import ReadOptions as ReadOptions
