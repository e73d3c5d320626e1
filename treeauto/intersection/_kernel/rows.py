"""The fields of the rows in the kernel's vectors. The last name of each is the row's length.

Compiled code gets the same names as constants, from rows.pxd. The stride of a `range` must still
be a literal, or Cython makes a Python loop of it.
"""

# A step, pending or settled. An absent item is -1.
STEP_EDGE, STEP_LEFT, STEP_RIGHT, STEP = range(4)

# The head of a block of pending steps. BLOCK_END is the index after its last step.
BLOCK_NEXT, BLOCK_END, BLOCK_FACTOR, BLOCK_SIZE, BLOCK_STEPS = range(5)

# Some settled steps of one item.
SEGMENT_NEXT, SEGMENT_FIRST, SEGMENT_END, SEGMENT = range(4)

# A parent that a machine reports.
PARENT_STATE, PARENT_FACTOR, PARENT = range(3)

# A rule that a machine reports. An absent child is -1.
RULE_OP, RULE_LEFT, RULE_RIGHT, RULE_FACTOR, RULE = range(5)

# A batch of the sibling finder, with the range of its members.
BATCH_OLDER, BATCH_CELL, BATCH_FIRST, BATCH_END, BATCH = range(5)

# A new item of the popped cell, in one of its roles.
GROUP_NEXT, GROUP_ITEM, GROUP_ROLE, GROUP = range(4)

# A use of a new item, listed under the sibling that it wants.
WANT_NEXT, WANT_EDGE, WANT_ITEM, WANT = range(4)

# A step that A* holds back: its cell, and then the step itself.
WAITING_CELL, WAITING_EDGE, WAITING_LEFT, WAITING_RIGHT, WAITING = range(5)

# A cell in the agenda links to the next of its extent as LINKED - next, where the last is -1.
NOT_QUEUED, LINKED = -1, -3
