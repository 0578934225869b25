"""From a matrix to labels at several levels, how sure they are, and what they predict."""
