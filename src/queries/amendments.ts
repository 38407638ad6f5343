import { sha512Half } from '../bytes/hash.js'
import { toHex } from '../bytes/hex.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from './read-view.js'

/** Whether a ledger has enabled an amendment, whose ID is the hash of its name. */
export function hasAmendment(ledger: ReadView, name: string): boolean {
  const id = toHex(sha512Half(new TextEncoder().encode(name)))
  return ledger.get(keylet.amendments(), 'Amendments')?.json.Amendments?.includes(id) ?? false
}
