"""What a model can be asked to price: a product, or a book of them."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from saltus._immutable import Immutable
from saltus._validation import FloatArray, Floats, broken, items

Arrangement = TypeVar("Arrangement")

DEFAULT_TOLERANCE = 1e-10

# Arranging products takes several times the memory of the result, so a large book goes in blocks.
_BLOCK_SIZE = 10_000


class Priceable(Immutable):
    """Products, laid out flat: each strike of each product is one position."""

    # The default. None where the products have different ones.
    _tolerance: float | None

    @property
    @abstractmethod
    def _products(self) -> tuple["Product", ...]: ...

    @abstractmethod
    def _shaped(self, values: FloatArray) -> Any:
        """One value for each position, in the shape that the user expects."""

    @abstractmethod
    def _scaled(self, values: FloatArray) -> Any:
        """The same, times the notionals."""

    @cached_property
    def _notionals(self) -> FloatArray:
        products = self._products
        return np.repeat([p.notional for p in products], [len(p._strikes) for p in products])

    def _arranged(self, arrange: Callable[[Sequence["Product"]], Arrangement]) -> Arrangement:
        """The products in the form that a family of models reads, worked out once."""
        try:
            arrangement: Arrangement = self.__dict__["_arrangements"][arrange]
        except KeyError:
            arrangement = arrange(self._products)
            self.__dict__.setdefault("_arrangements", {})[arrange] = arrangement
        return arrangement

    def _at(self, position: int) -> "Product":
        """The product that a position belongs to, with that strike alone."""
        for product in self._products:
            size = np.size(product._strike)
            if position < size:
                return product._single(position)
            position -= size
        raise IndexError(position)


class Product(Priceable):
    """A contract. Given an array of strikes it stands for one contract at each."""

    notional: float
    _tolerance: float = DEFAULT_TOLERANCE
    _strike_field: ClassVar[str] = "strike"
    # The model to name when another refuses this product.
    _priced_by: ClassVar[str] = "LevyHJM"
    # The core's book for `Model._quick_price`, where there is one strike and nothing to check.
    _quick_rate_book: Any = None
    _quick_asset_book: Any = None

    @property
    def _strike(self) -> Floats:
        strike: Floats = self.__dict__[self._strike_field]
        return strike

    @property
    def _strikes(self) -> list[float]:
        strike = self._strike
        return [strike] if isinstance(strike, float) else strike.ravel().tolist()

    def _with_strike(self, strike: Floats) -> Self:
        return self._replace(**{self._strike_field: strike})

    def _single(self, index: int) -> Self:
        """With one of its strikes alone."""
        return self._with_strike(np.ravel(self._strike)[index])

    @abstractmethod
    def _underlying(self) -> object:
        """Equal for products that lie on one smile: calls and puts at any strike and notional."""

    @property
    def _products(self) -> tuple["Product", ...]:
        return (self,)

    def _shaped(self, values: FloatArray) -> Floats:
        strike = self._strike
        return values.item() if isinstance(strike, float) else values.reshape(strike.shape)

    def _scaled(self, values: FloatArray) -> Floats:
        return self._shaped(values) * self.notional


class Book(Priceable):
    """Products arranged once, to be priced together under any number of models.

    Results have one entry for each product: an array if all strikes have one shape, else a list.
    """

    products: tuple[Product, ...]

    def __init__(self, products: Iterable[Product]) -> None:
        given = items("products", products, "a list of products")
        for index, item in enumerate(given):
            if not isinstance(item, Product):
                raise broken(f"products[{index}]", "be a product such as Caplet(...)", item)
        defaults = {product._tolerance for product in given} or {DEFAULT_TOLERANCE}
        self.__dict__.update(
            products=given, _tolerance=None if len(defaults) > 1 else min(defaults)
        )

    def __len__(self) -> int:
        return len(self.products)

    def __iter__(self) -> Iterator[Product]:
        return iter(self.products)

    def __getitem__(self, index: int) -> Product:
        return self.products[index]

    @property
    def _products(self) -> tuple[Product, ...]:
        return self.products

    @cached_property
    def _common_shape(self) -> tuple[int, ...] | None:
        shapes = {getattr(product._strike, "shape", ()) for product in self.products} or {()}
        return shapes.pop() if len(shapes) == 1 else None

    def _shaped(self, values: FloatArray) -> FloatArray | list[Floats]:
        if self._common_shape is not None:
            return values.reshape(len(self), *self._common_shape)
        ends = accumulate((len(product._strikes) for product in self.products), initial=0)
        return [
            product._shaped(values[start:end])
            for product, (start, end) in zip(self.products, pairwise(ends), strict=True)
        ]

    def _scaled(self, values: FloatArray) -> FloatArray | list[Floats]:
        return self._shaped(values * self._notionals)


class ByTolerance:
    """Products split into books by their default tolerance, to be priced apart."""

    def __init__(self, products: Sequence[Product]) -> None:
        groups: dict[float, tuple[list[Product], list[int]]] = {}
        self._size = 0
        for product in products:
            members, positions = groups.setdefault(product._tolerance, ([], []))
            members.append(product)
            positions += range(self._size, self._size + len(product._strikes))
            self._size += len(product._strikes)
        self._parts = [(Book(members), np.array(at, int)) for members, at in groups.values()]

    def gather(self, table_of: Callable[[Book], FloatArray]) -> FloatArray:
        """One table with a column for each position, from such a table for each book."""
        tables = [table_of(book) for book, _ in self._parts]
        whole = np.empty((len(tables[0]), self._size))
        for table, (_, positions) in zip(tables, self._parts, strict=True):
            whole[:, positions] = table
        return whole


def in_blocks(products: Sequence[Product]) -> list[Book]:
    """The products in order, as books small enough to arrange; none if they need no splitting."""
    firsts = range(0, len(products), _BLOCK_SIZE)
    return [Book(products[i : i + _BLOCK_SIZE]) for i in firsts] if len(firsts) > 1 else []


def priceable(given: object) -> Priceable:
    if isinstance(given, Priceable):
        return given
    return Book(items("product", given, "a product such as Caplet(...), a list of them or a Book"))
