"""Charts of strings that keep their items, and make their steps again for each pass.

A *sweep* goes through the input from left to right. Column j holds the items that end at j, and
a cell those that share their start too.
"""
