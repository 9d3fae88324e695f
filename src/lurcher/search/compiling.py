"""Gets the kernels ready before the clock starts."""

from numba.core import event, types

from lurcher.search.kernels import heap, tasks, transfer
from lurcher.settings import Watch


class _Announcement(event.Listener):
    def __init__(self, watch: Watch) -> None:
        self._watch, self._made = watch, False

    def on_start(self, _event: event.Event) -> None:
        if not self._made:
            self._watch.notice("Compiling the search for this machine. This happens once, and takes about 15 s.")
        self._made = True

    def on_end(self, _event: event.Event) -> None:
        pass


def prepare(watch: Watch, resuming: bool) -> None:
    """Loads the compiled kernels; or compiles them, and says so."""
    entries = [tasks.perform, heap.mark, heap.sweep, transfer.write_out]
    with event.install_listener("numba:compile", _Announcement(watch)):
        for entry in [*entries, transfer.read_in] if resuming else entries:
            *arguments, _ = entry.py_func.__annotations__.values()  # type: ignore[attr-defined]
            signature = tuple(types.int64 if kind == "int" else types.float64 for kind in arguments)
            entry.compile(signature)  # type: ignore[attr-defined]
