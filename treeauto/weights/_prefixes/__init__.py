"""The weights of a string's prefixes (Jelinek and Lafferty 1991; Stolcke 1995).

Column j says what is known after j words. A node is *wanted* there with the weight of all its
contexts that have those words on its left, and anything on its right.
"""
