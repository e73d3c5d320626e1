"""Grammars whose states refine coarser ones: projections, pruning and max-rule decoding."""
