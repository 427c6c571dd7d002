from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats. There is no deadline because a first call compiles its kernels.
# For a deeper search, run pytest with --hypothesis-profile thorough.
QUICK = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=100, derandomize=True, **QUICK)
settings.register_profile("thorough", max_examples=3000, **QUICK)
settings.load_profile("quick")
