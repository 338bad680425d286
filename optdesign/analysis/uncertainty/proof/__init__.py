"""Prove that no design beats the recommended one over the cases as a whole, or bound by how much one might."""
