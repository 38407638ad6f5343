import { readU32 } from '../bytes/bytes.js'
import { type HashLike, parseHash, toHex } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import type { NodeStore, ScanStep, StoreInfo } from './node-store.js'

/** A nodestore in memory, for building small trees and for tests. */
export class MemoryStore implements NodeStore {
  readonly #payloads = new Map<string, Uint8Array>()

  /** How many objects it holds. */
  get size(): number {
    return this.#payloads.size
  }

  /** Stores a copy of a payload under `hash`, by default its own, and returns that hash. */
  put(payload: Uint8Array, hash: HashLike = hashPayload(payload)): string {
    const key = parseHash(hash, 'hash')
    this.#payloads.set(key, new Uint8Array(payload))
    return key
  }

  /** Removes an object, and says whether it was there. */
  delete(hash: HashLike): boolean {
    return this.#payloads.delete(parseHash(hash, 'hash'))
  }

  fetch(hash: Uint8Array): Uint8Array | undefined {
    return this.#payloads.get(toHex(hash))?.slice()
  }

  locate(): undefined {
    return undefined
  }

  /** @internal */
  *scan(prefix: number): Iterable<ScanStep> {
    for (const payload of [...this.#payloads.values()].reverse()) {
      const payloads = readU32(payload, 0) === prefix ? [payload.slice()] : []
      yield { payloads, bytes: payload.length }
    }
  }

  describe(): StoreInfo[] {
    let bytes = 0
    for (const payload of this.#payloads.values()) bytes += payload.length
    return [{ backend: 'memory', path: '', bytes, notes: [] }]
  }

  close(): Promise<void> {
    return Promise.resolve()
  }
}
