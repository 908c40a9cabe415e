"""How a long computation reports its steps."""


class Progress:
    """Counts steps. A subclass may publish them, and may raise to stop the work."""

    def __init__(self) -> None:
        self.done = 0
        self.total = 0

    def expect(self, steps: int) -> None:
        self.total += steps
        self.changed()

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        self.changed()

    def changed(self) -> None:
        """Called after every change."""

    def quiet(self) -> "Progress":
        """For the work within one step: it counts for nothing, but can still be stopped."""
        return _Quiet(self)

    def without(self, steps: int) -> "Progress":
        """For work of which so many steps have been counted elsewhere."""
        return _Without(self, steps)


class _Without(Progress):
    def __init__(self, outer: Progress, steps: int) -> None:
        super().__init__()
        self._outer, self._steps = outer, steps

    def changed(self) -> None:
        outer = self._outer
        outer.done, outer.total = max(self.done - self._steps, 0), max(self.total - self._steps, 0)
        outer.changed()


class _Quiet(Progress):
    def __init__(self, outer: Progress) -> None:
        super().__init__()
        self._outer = outer

    def changed(self) -> None:
        self._outer.changed()
