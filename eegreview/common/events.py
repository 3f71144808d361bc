"""How state tells widgets that it changed, without knowing them."""

from collections.abc import Callable


class Event:
    def __init__(self) -> None:
        self._state: list[Callable[[], object]] = []
        self._views: list[Callable[[], object]] = []

    def chain(self, listener: Callable[[], object]) -> None:
        """For other state, which is brought up to date before any view looks."""
        self._state.append(listener)

    def subscribe(self, listener: Callable[[], object]) -> None:
        self._views.append(listener)

    def once(self, listener: Callable[[], object]) -> None:
        def leave() -> None:
            self._views.remove(leave)
            listener()

        self._views.append(leave)

    def emit(self) -> None:
        for listener in self._state + self._views:
            listener()


def drop_views(*owners: object) -> None:
    """Forget the widgets that subscribed to the owners' events, before those widgets are deleted."""
    for owner in owners:
        for value in vars(owner).values():
            if isinstance(value, Event):
                value._views.clear()
