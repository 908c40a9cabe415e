"""What all request schemas share."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

LONGEST_NAME = 400


class Strict(BaseModel):
    """Refuses unknown fields, and never turns text or a truth value into a number."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )

    def document(self) -> dict[str, Any]:
        """JSON that gives this object back."""
        return self.model_dump(mode="json", exclude_unset=True)


def printable(text: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("A name cannot hold control characters")
    return text


Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME), AfterValidator(printable)]
Instrument = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(printable)]
Count = Annotated[int, Field(ge=1, le=10**6)]
Seed = Annotated[int, Field(ge=0, lt=2**63, description="Seeds everything that is random.")]
