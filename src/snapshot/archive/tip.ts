// The state that the next ledger's changes are applied to.
import type { Archive } from '../../archive/archive.js'
import type { StateStacks } from '../../archive/format.js'
import { slotPath, type StateSource } from '../../archive/state.js'
import { EVERYTHING, mergeRows } from '../../archive/tables.js'
import { TreeStore } from '../../archive/tree-store.js'
import { lastValue } from '../../archive/versions.js'
import { Lru } from '../../base/lru.js'
import { fromHex, toHex } from '../../bytes/hex.js'
import { adoptStore } from '../../nodestore/caller-store.js'
import type { CompleteHeader } from '../../protocol/header.js'
import { applyChanges } from '../../shamap/apply.js'
import { SHAMap } from '../../shamap/shamap.js'
import { TaggedCache } from '../../shamap/tagged-cache.js'
import type { Pace } from '../pace.js'
import type { StateChanges } from '../history-writer.js'
import type { CutLimits, Slot } from './cut.js'
import { type FileWriter, PACKING } from './file-writer.js'
import { NewVersions } from './new-versions.js'
import { type KeyChange, Slots } from './slots.js'
import { Merger, writeSortedTable } from './stacks.js'

const NODE_CACHE_BYTES = 32 * 2 ** 20
const NODE_OVERHEAD_BYTES = 300

export class Tip {
  /** What was added since the last file. */
  #unwritten: { first: number; entries: NewVersions; slots: NewVersions } | undefined
  readonly #slots: Slots
  /** Nodes that recent ledgers made or needed, by hash. */
  readonly #nodes = new Lru<Uint8Array>(NODE_CACHE_BYTES)

  /** `slots` may be left out, and are then read. */
  constructor(
    private readonly archive: Archive,
    public header: CompleteHeader,
    private stacks: StateStacks,
    limits: CutLimits,
    slots: readonly Slot[] = slotsIn(archive, stacks),
  ) {
    this.#slots = new Slots(slots, limits)
  }

  get unwrittenBytes(): number {
    return this.#unwritten ? this.#unwritten.entries.bytes + this.#unwritten.slots.bytes : 0
  }

  /**
   * Works out the next ledger, and returns its root and a function that adds it. A tree that the
   * changes were read from has the slots already; otherwise the regions that changed are rebuilt.
   */
  next(header: CompleteHeader, { changes, tree }: StateChanges): { root: string; add(): void } {
    const fresh = new Map<string, Uint8Array>()
    const map = tree?.verify ? tree : this.#applied(changes, fresh)
    const keys = changes.map(([key, value]): KeyChange => [toHex(key), value?.length ?? 0])
    const plan = this.#slots.plan(map, keys)
    const add = () => {
      const ledger = header.ledger_index
      const { entries, slots } = (this.#unwritten ??= {
        first: ledger,
        entries: new NewVersions(ledger),
        slots: new NewVersions(ledger),
      })
      // Of several changes to one key, the last counts.
      const values = new Map(keys.map(([key], i) => [key, changes[i][1]]))
      for (const [key, value] of values) entries.put(key, ledger, value)
      for (const [key, hash] of this.#slots.apply(plan)) {
        slots.put(key, ledger, hash === undefined ? hash : fromHex(hash))
      }
      for (const [hash, node] of fresh)
        this.#nodes.set(hash, node, node.length + NODE_OVERHEAD_BYTES)
      this.header = header
    }
    return { root: map.rootHash, add }
  }

  /** Writes what was added, and returns the stacks of the file's ledgers. */
  async write(file: FileWriter, pace: Pace): Promise<StateStacks | undefined> {
    if (!this.#unwritten) return undefined
    const { first, entries, slots } = this.#unwritten
    const facts = { first, last: this.header.ledger_index }
    const below = await new Merger(this.archive, file, pace).state(this.stacks)
    const ownEntries = await writeSortedTable(file, PACKING.entries, entries.rows(), facts, pace)
    const ownSlots = await writeSortedTable(file, PACKING.slots, slots.rows(), facts, pace)
    this.#unwritten = undefined
    return (this.stacks = {
      entries: [...below.entries, ...ownEntries],
      slots: [...below.slots, ...ownSlots],
    })
  }

  /** The tree after some changes. `fresh` gets every node that is met, since leaves move. */
  #applied(changes: StateChanges['changes'], fresh: Map<string, Uint8Array>): SHAMap {
    const stored = this.#stored()
    const fetch = (hash: Uint8Array, path?: string) => {
      const hex = toHex(hash)
      const payload = fresh.get(hex) ?? this.#nodes.get(hex) ?? stored.fetch(hash, path)
      if (payload) fresh.set(hex, payload)
      return payload
    }
    const store = { ...adoptStore({ fetch }), fetch }
    // Regions are checked against their hashes as they are built.
    const options = { verify: false, cache: new TaggedCache({ maxBytes: 0 }) }
    const root = applyChanges(new SHAMap(store, this.header.account_hash, options), changes, {
      onNode: (hash, payload) => fresh.set(toHex(hash), Uint8Array.from(payload)),
    })
    return new SHAMap(store, root, options)
  }

  #stored(): TreeStore {
    const { archive, header } = this
    const unwritten = this.#unwritten
    const path = archive.files.root
    const at = (top: string, hash: Uint8Array) => {
      const source: StateSource = {
        ...this.stacks,
        name: `${toHex(hash)} of the tip`,
        path,
        unwritten: {
          entries: (range) => unwritten?.entries.newest(range) ?? [],
          slots: (range) => unwritten?.slots.newest(range) ?? [],
        },
      }
      return archive.regions.at(source, header.ledger_index, top, hash)
    }
    const above = (below: string) => {
      const slot = this.#slots.above(below) ?? { path: '', hash: header.account_hash }
      return at(slot.path, fromHex(slot.hash))
    }
    return new TreeStore(() => ({ path, above, at }))
  }
}

function slotsIn({ tables }: Archive, { slots: stack }: StateStacks): Slot[] {
  const slots: Slot[] = []
  for (const { key, found } of mergeRows(stack.map((table) => tables.rows(table, EVERYTHING)))) {
    const { source, value } = found[found.length - 1]
    const hash = lastValue(value, tables.frames.complainOf(stack[source]))
    if (hash) slots.push({ path: slotPath(key), hash: toHex(hash) })
  }
  return slots
}
