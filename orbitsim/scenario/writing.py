"""A scenario as the tables of a file that loads to the same scenario."""

from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from orbitsim.scenario.fields import NoneWord


def as_written(value: Any) -> Any:
    """The keys that were set, as values that TOML can hold. It has no null, so that is "none" or is left out."""
    if isinstance(value, BaseModel):
        table = {}
        for name, field in type(value).model_fields.items():
            inner = getattr(value, name)
            if name in value.model_fields_set and (inner is not None or NoneWord in field.metadata):
                table[name] = as_written(inner)
        return table
    if isinstance(value, dict):
        return {str(key): as_written(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [as_written(inner) for inner in value]
    return "none" if value is None else to_jsonable_python(value)
