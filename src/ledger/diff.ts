import type { Definitions } from '../protocol/definitions.js'
import type { Entry, EntryType } from '../protocol/entry.js'
import { typeFilter } from '../protocol/entry-type.js'
import type { SHAMap } from '../shamap/shamap.js'
import { entryOf } from './entries.js'

/** An entry that differs between two ledgers. */
export interface EntryChange<Type extends string = EntryType> {
  /** The entry's key. */
  readonly key: string
  /** What happened to it. */
  readonly change: 'created' | 'modified' | 'deleted'
  /** Undefined for a created entry. */
  readonly before: Entry<Type> | undefined
  /** Undefined for a deleted entry. */
  readonly after: Entry<Type> | undefined
}

export const changeOf = (before: unknown, after: unknown): EntryChange['change'] =>
  before ? (after ? 'modified' : 'deleted') : 'created'

interface Side {
  readonly state: SHAMap
  readonly definitions: Definitions
}

export function* diffLedgers(
  from: Side,
  to: Side,
  type: string | readonly string[] | undefined,
): Generator<EntryChange> {
  const isWanted = typeFilter(type, to.definitions)
  for (const { key, before, after } of from.state.diff(to.state)) {
    if (![before, after].some((leaf) => leaf && isWanted(leaf.value, 0))) continue
    yield {
      key,
      change: changeOf(before, after),
      before: before && entryOf(key, before.value, from.definitions),
      after: after && entryOf(key, after.value, to.definitions),
    }
  }
}
