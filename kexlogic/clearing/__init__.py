"""From a compatibility graph to exchanges. `packing.pack` is the engine; the rest are its steps."""
