"""Trees, rules, homomorphisms, the protocols of lazy automata, scales, errors and limits."""
