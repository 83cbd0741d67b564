"""One test: specimens onto rigs, the stop rule, and what the operator decides."""
