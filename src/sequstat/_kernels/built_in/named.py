"""The built-in statistics are known by the names of the functions that make them."""

from collections.abc import Callable
from typing import TypeVar

from ..protocol.function import Function
from ..protocol.kernel import Kernel

Factory = Callable[..., Kernel | Function]
AnyFactory = TypeVar("AnyFactory", bound=Factory)

#: Each name, with the function in factories.py that makes that statistic.
BY_NAME: dict[str, Factory] = {}


def named(factory: AnyFactory) -> AnyFactory:
    """Let a statistic be asked for by the name of the function that makes it."""
    BY_NAME[factory.__name__] = factory
    return factory
