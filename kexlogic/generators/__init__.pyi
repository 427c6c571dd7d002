from .batches import PeopleBatch as PeopleBatch
from .generating import Recipe as Recipe, bimodal as bimodal, generate as generate, thinned as thinned
from .people import Random as Random
