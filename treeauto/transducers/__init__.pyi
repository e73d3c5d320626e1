from ._application import apply as apply, domain_of as domain_of, range_of as range_of
from ._bimorphism import (
    from_bimorphism as from_bimorphism,
    invert as invert,
    to_bimorphism as to_bimorphism,
)
from ._composition import compose as compose
from ._files import dump as dump, dumps as dumps, load as load, loads as loads
from ._pairs import derivations as derivations, weight_of as weight_of
from ._reading import read_pairs as read_pairs, read_transducer as read_transducer
from ._training import TrainedTransducer as TrainedTransducer, train as train
from ._transducer import Transducer as Transducer, TransducerRule as TransducerRule
