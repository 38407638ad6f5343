// Reads the lists of a database and its fallbacks side by side, and goes on without a damaged one.
import { StoreError } from '../../base/errors.js'

/** What one member lists. `source` is 0 for the database itself, and counts its fallbacks from 1. */
export interface Sourced<Item> {
  readonly source: number
  readonly item: Item
}

export class SideBySide<List> {
  /** The first damage that was met in each member's list. */
  readonly damage = new Map<number, StoreError>()

  /** Each list is opened when it is asked. A member that gives undefined has none to offer. */
  constructor(
    private readonly count: number,
    private readonly listOf: (source: number) => List | undefined,
    private readonly onDamage: (error: StoreError) => void,
  ) {}

  /**
   * The answers of the members that can give one, in their order, up to the first that `isEnough`.
   * Throws if damage stops them all.
   */
  ask<Answer>(
    question: (list: List, source: number) => Answer,
    isEnough: (answer: Answer) => boolean = () => false,
  ): Sourced<Answer>[] {
    const answers: Sourced<Answer>[] = []
    const failures: Sourced<StoreError>[] = []
    for (let source = 0; source < this.count; source++) {
      try {
        const list = this.listOf(source)
        if (!list) continue
        const item = question(list, source)
        answers.push({ source, item })
        if (isEnough(item)) break
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
        failures.push({ source, item: error })
      }
    }
    if (answers.length === 0 && failures.length > 0) throw failures[0].item
    for (const { source, item } of failures) this.#note(source, item)
    return answers
  }

  /** Merges lists that are sorted by `keyOf`, and yields together the items that share a key. */
  *merge<Item>(
    itemsOf: (list: List, source: number) => Iterable<Item>,
    keyOf: (item: Item) => number,
    reverse = false,
  ): Generator<Sourced<Item>[]> {
    const cursors = this.ask((list, source) => {
      const rest = itemsOf(list, source)[Symbol.iterator]()
      return { rest, head: rest.next() }
    })
    const order = reverse ? -1 : 1
    const keyAt = (head: IteratorResult<Item>) => (head.done ? Infinity : order * keyOf(head.value))
    let sound = cursors.length
    try {
      for (;;) {
        const key = Math.min(...cursors.map(({ item }) => keyAt(item.head)))
        if (key === Infinity) return
        const group: Sourced<Item>[] = []
        for (const { source, item: cursor } of cursors) {
          try {
            for (; keyAt(cursor.head) === key; cursor.head = cursor.rest.next()) {
              group.push({ source, item: cursor.head.value as Item })
            }
          } catch (error) {
            if (!(error instanceof StoreError) || --sound === 0) throw error
            cursor.head = { done: true, value: undefined }
            this.#note(source, error)
          }
        }
        yield group
      }
    } finally {
      for (const { item } of cursors) item.rest.return?.()
    }
  }

  #note(source: number, error: StoreError): void {
    if (this.damage.has(source)) return
    this.damage.set(source, error)
    this.onDamage(error)
  }
}
