"""The symbols of the tuple algebras that carry a number or an annotation."""

import re

PROJECTION = re.compile(r"proj_([0-9]{1,9})")
ORDER = re.compile(r"([^\s:]+):((?!.*,,)[0-9,]*)")
