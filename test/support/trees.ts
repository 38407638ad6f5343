import fc from 'fast-check'
import { expect } from 'vitest'
import { buildMap, bytesOf, uint } from './build.js'

// Keys that branch off a few stems at any depth, as those of order books and NFT pages do.
const STEMS = ['0'.repeat(64), 'F'.repeat(64), '7A'.repeat(32)]
const digits = fc.string({ unit: fc.constantFrom(...'0178EF'), maxLength: 3 })

export const anyKey = fc
  .tuple(fc.constantFrom(...STEMS), fc.constantFrom(0, 0, 1, 2, 7, 40, 61, 62, 63), digits)
  .map(([stem, at, middle]) => (stem.slice(0, at) + middle + stem).slice(0, 64))

export const anyVersion = fc.constantFrom(1, 2)

export const anyRange = fc.record({ from: anyKey, to: anyKey }, { requiredKeys: [] })

export const inRange = (keys, { from, to }) =>
  keys.filter((key) => (from === undefined || key >= from) && (to === undefined || key < to))

/** `[key, value]` pairs, sorted. Values come from a small set, so that two maps share some. */
export const anyLeaves = fc
  .uniqueArray(fc.tuple(anyKey, fc.nat(2)), {
    selector: ([key]) => key,
    maxLength: 24,
    size: 'max',
  })
  .map((pairs) => pairs.map(([key, n]) => [key, uint(n, 12)]).sort())

/** A map of `leaves`, with `keys` beside it. */
export const mapOf = (leaves, version) => ({
  ...buildMap(leaves, { version }),
  keys: leaves.map(([key]) => key),
})

/** Removes the picked nodes or flips a byte in each, and returns the topmost of them in key order. */
export function damage({ store, nodes }, picks) {
  const victims = new Map(picks.map((pick) => [nodes[pick % nodes.length], pick % 2]))
  for (const [node, isFlipped] of nodes.length > 0 ? victims : []) {
    const payload = store.fetch(bytesOf(node.hash))
    payload[payload.length - 1] ^= 1
    if (isFlipped) store.put(payload, node.hash)
    else store.delete(node.hash)
  }
  const hit = nodes.filter((node) => victims.has(node))
  return hit
    .filter((node) => !hit.some((above) => above !== node && node.path.startsWith(above.path)))
    .map((node) => ({ ...node, code: victims.get(node) ? 'NODE_CORRUPT' : 'NODE_MISSING' }))
}

/** Matches an error by its code and its message. */
export const errorLike = (code, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) })
