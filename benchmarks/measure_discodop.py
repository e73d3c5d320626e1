"""Time disco-dop's full chart and best derivation. Runs in disco-dop's own Python.

Usage: measure_discodop.py RULES LEXICON START SENTENCES
"""

import json
import sys
import time

from discodop import kbest, pcfg, plcfrs
from discodop.containers import Grammar

rules, lexicon, start, sentences = sys.argv[1:]
grammar = Grammar(rules, lexicon, start=start)
parse = plcfrs.parse if grammar.maxfanout > 1 else pcfg.parse
with open(sentences, encoding="utf-8") as file:
    inputs = [line.split() for line in file]
weights = []
begun = time.perf_counter()
for words in inputs:
    chart, _ = parse(words, grammar)
    weights.append(-kbest.lazykbest(chart, 1)[0][1] if chart else None)
print(json.dumps({"seconds": time.perf_counter() - begun, "weights": weights}))
