"""Write down why a packing problem has no plan that meets a target."""
