"""Checking that a user's model can stand in for a pool."""

from kexlogic.model.attributes import AttributeModel, aligned
from kexlogic.model.errors import InputError, VerificationError
from kexlogic.model.pool import Pool
from kexlogic.verification import verify


def exact_model(pool: Pool, model: AttributeModel | None) -> AttributeModel | None:
    """`model` with its rows in the pool's order. It must allow the pool's transplants and no others."""
    if model is None:
        return None
    if not isinstance(model, AttributeModel):
        raise InputError(
            f"model must be an AttributeModel, such as a result's .model, not {type(model).__name__}"
        )
    model = aligned(model, pool.donors, pool.recipients)
    try:
        verify(pool, model)
    except VerificationError as error:
        raise InputError(f"the model was made for another pool: {error.problems[0]}") from None
    return model
