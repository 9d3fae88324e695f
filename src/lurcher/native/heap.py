"""Memory that kernels take as they need it, and give back once a collection has marked what is still reached."""

from __future__ import annotations

from lurcher.native.kernels import entry_point, kernel
from lurcher.native.machine import give_back, take, unlock
from lurcher.native.records import Record

MARKED, ALL, NONE = range(3)


class Block(Record):
    """The head of everything on a heap."""

    next: Block
    size: int
    mark: int  # during a collection: 0, or 1 + its number among the reachable


class Heap(Record):
    """The head of a thread's own record."""

    first: Block
    blocks: int
    allocated: int
    held: int  # a lock to let go of if memory runs out


@kernel
def allocate(address: int, size: int) -> int:
    """The address of a zeroed block, from the heap at an address."""
    heap, block = Heap(address), Block(take(size))
    if not block.address:
        if heap.held:
            unlock(heap.held)
        raise MemoryError
    block.size, block.next = size, heap.first
    heap.first = block
    heap.blocks += 1
    heap.allocated += size
    return block.address


@kernel
def _free(heap: Heap, block: Block) -> None:
    heap.blocks -= 1
    heap.allocated -= block.size
    give_back(block.address, block.size)


@kernel
def free_newest(address: int) -> None:
    """Frees the block that a heap gave last, which no other thread may have seen."""
    heap = Heap(address)
    block = heap.first
    heap.first = block.next
    _free(heap, block)


@entry_point
def free_blocks(address: int, keep: int) -> None:
    """Frees those of a heap that are not to be kept, and clears the marks on the others."""
    heap = Heap(address)
    block, kept = heap.first, Block(0)
    while block.address:
        following = block.next
        if keep == ALL or (keep == MARKED and block.mark):
            block.mark, block.next = 0, kept
            kept = block
        else:
            _free(heap, block)
        block = following
    heap.first = kept
