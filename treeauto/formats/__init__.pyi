from ._kinds import format_of as format_of
from ._notes import stated_scale as stated_scale
from ._penn import penn_trees as penn_trees
from ._xr import is_transducer as is_transducer
