"""Named parameters, and the coordinates in which an optimiser moves them."""

from collections.abc import Callable, Iterator, Mapping, Set
from math import inf
from typing import ClassVar, Generic, NamedTuple, Self, TypeVar

from saltus._errors import ParameterError
from saltus._immutable import Immutable
from saltus._validation import broken

Build = TypeVar("Build", bound=Callable[..., object], covariant=True)


class Parametric(Immutable):
    """A value with numbers that can be fitted, in itself or in its parts."""

    _never_fitted: ClassVar[frozenset[str]] = frozenset()

    @property
    def parameters(self) -> dict[str, float]:
        """Each number that can be fitted, by its dotted attribute path."""
        found = {}
        for name, value in self.__getstate__().items():
            if isinstance(value, float) and name not in self._never_fitted:
                found[name] = value
            for path, part in _parts(name, value):
                found |= {f"{path}.{inner}": x for inner, x in part.parameters.items()}
        return found

    def with_parameters(self, changes: Mapping[str, float]) -> Self:
        """A copy with other values for some of `parameters`."""
        checked_changes(changes, self.parameters)
        state = self.__getstate__()
        for name, value in state.items():
            parts = [
                part.with_parameters(
                    {inner: changes[f"{path}.{inner}"] for inner in below(path, changes.keys())}
                )
                for path, part in _parts(name, value)
            ]
            if parts:
                state[name] = parts if isinstance(value, tuple) else parts[0]
            elif name in changes:
                state[name] = changes[name]
        return self._replace(**state)


def _parts(name: str, value: object) -> Iterator[tuple[str, Parametric]]:
    if isinstance(value, Parametric):
        yield name, value
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _parts(f"{name}.{index}", item)


def below(path: str, names: Set[str]) -> frozenset[str]:
    """The names under `path`, relative to it."""
    prefix = path + "."
    return frozenset(name.removeprefix(prefix) for name in names if name.startswith(prefix))


def checked_changes(
    changes: Mapping[str, float], known: Mapping[str, float]
) -> Mapping[str, float]:
    if not isinstance(changes, Mapping):
        raise broken("changes", "be a dict from parameter names to values", changes)
    for name in changes:
        if name not in known:
            raise unknown_parameter("changes", name, known)
    return changes


def unknown_parameter(argument: str, name: object, known: Mapping[str, float]) -> ParameterError:
    return ParameterError(f"{argument} must name parameters among {list(known)}; got {name!r}")


class Coordinate(NamedTuple):
    """One direction for the optimiser, in which a change of 1 is substantial."""

    start: float
    lower: float = -inf
    upper: float = inf


class Chart(NamedTuple, Generic[Build]):
    """A box of coordinates, each point of which is an admissible object.

    `build` takes an iterator, and draws one value from it for each coordinate, in order.
    """

    coordinates: list[Coordinate]
    build: Build


def nonzero_start(name: str, scale: float) -> float:
    """A scale is fitted as a multiple of its starting value."""
    if scale == 0:
        raise ParameterError(f"{name} must start above zero to be fitted; or list it in `fixed`")
    return scale
