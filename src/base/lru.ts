/** Values by name, within a byte budget. The least recently used make room for new ones. */
export class Lru<Value> {
  readonly #items = new Map<string, { value: Value; bytes: number }>()
  #bytes = 0

  /** `onDrop` hears of each value that leaves, for one that must be closed. */
  constructor(
    private readonly maxBytes: number,
    private readonly onDrop?: (value: Value) => void,
  ) {}

  get(name: string): Value | undefined {
    const item = this.#items.get(name)
    if (!item) return undefined
    this.#items.delete(name)
    this.#items.set(name, item)
    return item.value
  }

  has(name: string): boolean {
    return this.#items.has(name)
  }

  /** The new value is kept even if it alone is over the budget. */
  set(name: string, value: Value, bytes: number): Value {
    this.delete(name)
    for (const oldest of this.#items.keys()) {
      if (this.#bytes + bytes <= this.maxBytes) break
      this.delete(oldest)
    }
    this.#items.set(name, { value, bytes })
    this.#bytes += bytes
    return value
  }

  delete(name: string): void {
    const item = this.#items.get(name)
    if (!item) return
    this.#items.delete(name)
    this.#bytes -= item.bytes
    this.onDrop?.(item.value)
  }

  clear(): void {
    for (const name of this.#items.keys()) this.delete(name)
  }
}
