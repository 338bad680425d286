"""One module for each kind of input table. Each checks the cells and returns arrays; none does any statistics."""
