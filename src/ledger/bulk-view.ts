import { type HashLike, parseHash } from '../bytes/hex.js'
import { brokenDirectory, directoryPages } from '../protocol/directory.js'
import type { Entry, EntryType } from '../protocol/entry.js'
import { type BulkView, growingBatches, type ReadView } from '../queries/read-view.js'
import { KeyFinder } from '../shamap/key-finder.js'
import type { SHAMap } from '../shamap/shamap.js'
import type { TaggedCache } from '../shamap/tagged-cache.js'
import { entryOf, keptBytes } from './entries.js'

// A query that reads no more than this is better served by the node cache, which outlives it.
const FEW_LOOKUPS = 64

// One for all the ledgers of a database, so that queries side by side keep the same nodes once.
const finders = new WeakMap<TaggedCache, KeyFinder>()

function finderOf(state: SHAMap): KeyFinder {
  const finder = finders.get(state.cache) ?? new KeyFinder(state, keptBytes)
  finders.set(state.cache, finder)
  return finder
}

/**
 * A view of a ledger for many lookups, with the same answers and errors as the ledger's own. The
 * first `few` go to the ledger itself.
 */
export function bulkView(
  ledger: ReadView & { readonly state: SHAMap },
  few = FEW_LOOKUPS,
): BulkView {
  const { sequence, header, definitions, state } = ledger
  let finder: KeyFinder | undefined
  let lookups = 0

  const find = (keys: readonly string[]): readonly (Uint8Array | undefined)[] =>
    (lookups += keys.length) <= few ? [] : (finder ??= finderOf(state)).use(state).find(keys)

  function get<Type extends EntryType>(key: HashLike, type?: Type): Entry<Type> | undefined {
    const hex = parseHash(key)
    const [bytes] = find([hex])
    const entry = bytes && entryOf(hex, bytes, definitions)
    return entry && (!type || entry.type === type) ? (entry as Entry<Type>) : ledger.get(hex, type)
  }

  function* keysListedBy(roots: Iterable<Entry>): Generator<[root: string, key: string]> {
    for (const root of roots) {
      for (const { keys } of directoryPages(root.key, (key) =>
        key === root.key ? root : get(key),
      )) {
        for (const key of keys) yield [root.key, key]
      }
    }
  }

  function* listedBy(roots: Iterable<Entry>): Generator<[root: string, entry: Entry]> {
    for (const batch of growingBatches(keysListedBy(roots))) {
      const found = find(batch.map(([, key]) => key))
      for (let i = 0; i < batch.length; i++) {
        const [root, key] = batch[i]
        const bytes = found[i]
        const entry = bytes ? entryOf(key, bytes, definitions) : ledger.get(key)
        if (!entry) {
          throw brokenDirectory(root, `it lists ${key}, which is not in ledger ${sequence}`)
        }
        yield [root, entry]
      }
    }
  }

  const view: BulkView = {
    sequence,
    header,
    definitions,
    state,
    get,
    listedBy,
    peek: (keys) => find(keys).map((bytes, i) => bytes && entryOf(keys[i], bytes, definitions)),
    entries: (options) => ledger.entries(options),
    scan: (task, options) => ledger.scan(task, options),
    bulk: () => view,
    *directoryEntries(key) {
      const root = get(key)
      for (const [, entry] of listedBy(root ? [root] : [])) yield entry
    },
  }
  return view
}
