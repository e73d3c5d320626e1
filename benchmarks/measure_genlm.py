"""Time genlm-grammar's Earley language model on the job that next_words.py has written."""

import json
import sys
import time
from pathlib import Path

from genlm.grammar import CFG, Float
from genlm.grammar.parse.earley import EarleyLM

# On a treebank grammar its default solver for total weights stops early, and the results are wrong.
# Its other solver converges. This concerns the preparation alone.
CFG.agenda = CFG.naive_bottom_up

job = json.loads(Path(sys.argv[1]).read_text("utf-8"))
words, vocabulary = tuple(job["words"]), {r[2] for r in job["rules"] if isinstance(r[2], str)}
grammar = CFG(Float, 0, vocabulary)
for rule in job["rules"]:
    grammar.add(*rule)
start = time.process_time()
model = EarleyLM(grammar)
prepared = time.process_time()
found = [model.p_next(words[:i])[word] for i, word in enumerate(words)]
reading = time.process_time() - prepared
print(json.dumps({"preparing": prepared - start, "reading": reading, "found": found}))
