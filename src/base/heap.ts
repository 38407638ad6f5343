/** Puts `item` in place of the least of a binary heap, as each step of a merge of sorted runs does. */
export function replaceLeast<Item>(
  heap: Item[],
  item: Item,
  compare: (a: Item, b: Item) => number,
): void {
  let at = 0
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++
    if (compare(item, heap[child]) < 0) break
    heap[at] = heap[child]
  }
  heap[at] = item
}
