import { createCipheriv } from 'node:crypto'
import { expect, test } from 'vitest'
import { checkProof, encodeProof, MemoryStore, prove } from '#src/index.js'
import { buildLedger, bytesOf, hex, keyOf, ZERO } from '../support/build.js'

const ENTRIES = 1_000_000
const ENTRY = Buffer.alloc(250) // A trust line, the commonest entry, is about this long.

// The first eight digits of a million seeded keys. The size of a proof depends only on which
// branches beside the path are in use, so the subtrees there get stand-in hashes.
const stream = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16))
const others = new Uint32Array(Uint8Array.from(stream.update(Buffer.alloc(4 * ENTRIES))).buffer)

function ledgerAround(key) {
  const start = parseInt(key.slice(0, 8), 16)
  const inUse = new Uint16Array(8)
  for (let i = 0; i < ENTRIES; i++) {
    const depth = Math.clz32(others[i] ^ start) >> 2
    if (depth < 8) inUse[depth] |= 1 << ((others[i] >>> (28 - 4 * depth)) & 15)
  }
  const store = new MemoryStore()
  let hash = store.put(bytesOf('4D4C4E00', ENTRY, key))
  for (let depth = inUse.findLastIndex(Boolean); depth >= 0; depth--) {
    const children = Array.from({ length: 16 }, (_, branch) =>
      inUse[depth] & (1 << branch) ? keyOf([depth, branch]) : ZERO,
    )
    hash = store.put(bytesOf('4D494E00', ...children.with(parseInt(key[depth], 16), hash)))
  }
  return buildLedger([], { store, header: { account_hash: hash } })
}

test('a single-key proof in a million-entry ledger is under 3 KB', () => {
  for (let n = 0; n < 30; n++) {
    const key = keyOf(n)
    const ledger = ledgerAround(key)
    const proof = prove(ledger, { kind: 'keys', keys: [key] })
    const bytes = encodeProof(proof)
    expect(hex(checkProof(bytes, ledger.hash).get(key).bytes)).toBe(hex(ENTRY))
    expect(proof.nodes.length).toBeGreaterThan(4 * 15)
    expect(bytes.length).toBeLessThan(3000)
  }
})
