"""Who is served next, and by whom."""

from sbe_core.engine.dispatch.static import Dispatcher
from sbe_core.engine.dispatch.strict import StrictDispatcher

__all__ = ["Dispatcher", "StrictDispatcher"]
