"""The feasible part of a space: its independent blocks, their branches, and draws from them."""
