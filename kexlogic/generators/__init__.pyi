from .batches import Batch as Batch
from .generating import Recipe as Recipe, bimodal as bimodal, generate as generate, thinned as thinned
from .people import Random as Random
