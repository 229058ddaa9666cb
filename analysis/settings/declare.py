"""How a setting is declared: once, with its unit, range, published value and help."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import ClassVar, TypeVar

from analysis.errors import InputError

Value = bool | int | float | str
V = TypeVar("V", bool, int, float, str)


@dataclass(frozen=True)
class Spec:
    """All that widgets, files and docs need to know of one setting."""

    label: str
    help: str
    default: Value
    published: Value | None  # None where no paper gives a value
    unit: str = ""
    within: tuple[float, float] | None = None
    step: float | None = None
    choices: tuple[str, ...] = ()

    def checked(self, value: object, *, name: str) -> Value:
        """The value in the setting's own type, or an error that says what is allowed."""
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            allowed = "one of " + ", ".join(self.choices)
        elif self.within is None:
            if isinstance(value, bool):
                return value
            allowed = "true or false"
        else:
            low, high = self.within
            whole = isinstance(self.default, int)
            if isinstance(value, Real) and not isinstance(value, bool) and low <= value <= high:  # type: ignore[operator]
                if not whole:
                    return float(value)
                if isinstance(value, Integral) or float(value).is_integer():
                    return int(float(value))
            number = "a whole number" if whole else "a number"
            allowed = f"{number} from {low:g} to {high:g} {self.unit}".rstrip()
        raise InputError(f"{name} must be {allowed}; got {value!r}.")


def setting(
    default: V,
    label: str,
    help: str,
    *,
    published: V | None = None,
    unit: str = "",
    within: tuple[float, float] | None = None,
    step: float | None = None,
    choices: tuple[str, ...] = (),
) -> V:
    """Declare a field of a `Group`."""
    spec = Spec(label, help, default, published, unit, within, step, choices)
    return field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Group:
    """The settings of one step, checked when made."""

    key: ClassVar[str]
    title: ClassVar[str]
    ascending: ClassVar[tuple[tuple[str, str], ...]] = ()  # pairs whose first is the smaller

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {item.name: item.metadata["spec"] for item in fields(cls)}

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            value = spec.checked(getattr(self, name), name=f"{self.key}.{name}")
            object.__setattr__(self, name, value)
        for lower, upper in self.ascending:
            low, high = getattr(self, lower), getattr(self, upper)
            if low >= high:
                raise InputError(
                    f"{self.key}.{lower} ({low:g}) must be below {self.key}.{upper} ({high:g})."
                )
