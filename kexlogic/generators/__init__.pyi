from .batches import PeopleBatch as PeopleBatch
from .generating import Recipe as Recipe, bimodal as bimodal, generate as generate
from .people import Random as Random
