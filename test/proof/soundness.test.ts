import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { checkProof, decodeProof, encodeProof, evaluate, narrowProof, prove } from '#src/index.js'
import { buildLedger, bytesOf, hashOf, keyOf, ZERO } from '../support/build.js'
import { anyClaim, anyKey, anyWorld, expectTrue, hiding, openedBy, worldOf } from './worlds.js'

const anyCase = anyWorld.chain((world) =>
  fc.tuple(anyClaim(world), anyClaim(world)).map(([claim, other]) => {
    const proof = prove(world.ledger, claim)
    return { world, hash: world.ledger.hash, proof, other }
  }),
)

const holds = (...property) => fc.assert(fc.property(...property), { numRuns: 100 })

describe('honest proofs', () => {
  test('pass in every form, and say what is so', () => {
    holds(anyCase, ({ world, hash, proof }) => {
      expect(evaluate(proof)).toBe(world.ledger.header.account_hash)
      for (const format of ['binary', 'json']) {
        expect(decodeProof(encodeProof(proof, { format }))).toEqual(proof)
      }
      const result = checkProof(encodeProof(proof), hash)
      expect(result).toMatchObject({ valid: true, verdict: 'valid', claim: proof.claim })
      expectTrue(result, world)
    })
  })

  test('of a range narrow to the very proof that the ledger gives', () => {
    holds(anyWorld, fc.array(anyKey, { minLength: 4, maxLength: 4 }), ({ ledger }, ends) => {
      const [a, b, c, d] = ends.sort()
      const smaller = { kind: 'range', from: b, to: c }
      const wide = prove(ledger, { kind: 'range', from: a, to: d })
      expect(narrowProof(wide, smaller)).toEqual(prove(ledger, smaller))
    })
  })
})

describe('forged proofs', () => {
  const flipped = (text, n) => {
    const at = n % text.length
    return text.slice(0, at) + (text[at] === '0' ? '1' : '0') + text.slice(at + 1)
  }
  const contentOf = (node, path) => ({ ...node, path })
  const EDITS = {
    changed: (nodes, i, n) =>
      nodes.with(
        i,
        nodes[i].hash
          ? { ...nodes[i], hash: flipped(nodes[i].hash, n) }
          : { ...nodes[i], value: Uint8Array.of(...nodes[i].value, n) },
      ),
    rekeyed: (nodes, i, n) =>
      nodes.with(i, {
        path: nodes[i].path,
        key: flipped(nodes[i].key ?? nodes[i].path.padEnd(64, '0'), n),
        value: nodes[i].value ?? new Uint8Array(),
      }),
    dropped: (nodes, i) => nodes.toSpliced(i, 1),
    'cut off': (nodes, i) => nodes.slice(0, i),
    added: (nodes, i, n) => {
      const path = nodes[i].path.slice(0, -1) + (n % 16).toString(16).toUpperCase()
      const leaf = { path, key: path.padEnd(64, '0'), value: Uint8Array.of(1) }
      return [...nodes, leaf].sort((a, b) => (a.path < b.path ? -1 : 1))
    },
    swapped: (nodes, i, n) => {
      const j = (i + 1 + (n % (nodes.length - 1))) % nodes.length
      return nodes
        .with(i, contentOf(nodes[j], nodes[i].path))
        .with(j, contentOf(nodes[i], nodes[j].path))
    },
    'pushed down': (nodes, i) => {
      const { path, key = ZERO } = nodes[i]
      return nodes.with(i, contentOf(nodes[i], path + (key[path.length] ?? '0')))
    },
  }

  test.each(Object.keys(EDITS))('a node %s is rejected', (edit) => {
    holds(anyCase, fc.nat(), fc.nat(255), ({ hash, proof }, i, n) => {
      fc.pre(proof.nodes.length > 1)
      const nodes = EDITS[edit](proof.nodes, i % proof.nodes.length, n)
      expect(checkProof({ ...proof, nodes }, hash).valid).toBe(false)
    })
  })

  test('hiding any open leaf or subtree behind its true hash is rejected', () => {
    holds(anyCase, fc.nat(), ({ world, hash, proof }, n) => {
      const opened = openedBy(proof, world.places)
      fc.pre(opened.length > 0)
      const forged = hiding(proof, opened[n % opened.length])
      expect(evaluate(forged)).toBe(proof.header.account_hash)
      const isPathsOnly = proof.claim.kind === 'keys' && !proof.claim.neighbours
      expect(checkProof(forged, hash).verdict).toBe(
        isPathsOnly ? 'path-mismatch' : 'incomplete-range',
      )
    })
  })

  test('a swapped claim is rejected, or is reported as itself and is true', () => {
    const outcomes = new Set()
    holds(anyCase, ({ world, hash, proof, other }) => {
      const result = checkProof({ ...proof, claim: other }, hash)
      outcomes.add(result.valid)
      expect(checkProof(proof, hash, { claim: other }).verdict).toBe(result.verdict)
      if (result.valid) {
        expect(result.claim).toEqual(prove(world.ledger, other).claim)
        expectTrue(result, world)
      } else {
        expect(() => narrowProof(proof, other)).toThrow(
          expect.objectContaining({ code: 'NOT_COVERED' }),
        )
      }
    })
    expect(outcomes).toEqual(new Set([true, false]))
  })

  test('a proof from another ledger is rejected, with either header', () => {
    holds(anyCase, anyKey, ({ world, proof }, key) => {
      const { ledger } = worldOf([...world.state, [key, keyOf('another value')]])
      expect(checkProof(proof, ledger.hash).verdict).toBe('wrong-ledger')
      const relabelled = { ...proof, header: { ...proof.header, ledger_hash: ledger.hash } }
      expect(checkProof(relabelled, ledger.hash).verdict).toBe('wrong-ledger')
      const transplanted = { ...proof, header: ledger.header }
      expect(checkProof(transplanted, ledger.hash).verdict).toBe('unlinked-node')
    })
  })

  const anyDamage = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.integer({ min: 32, max: 122 })))
  const damaged = (bytes, [at, removed, added]) =>
    Buffer.from([...bytes].toSpliced(at % bytes.length, removed, ...added.slice(0, 2)))

  test('any damage to the binary form is rejected', () => {
    holds(anyCase, anyDamage, ({ hash, proof }, damage) => {
      const bytes = encodeProof(proof)
      expect(checkProof(bytes.subarray(0, damage[0] % bytes.length), hash).valid).toBe(false)
      fc.pre(!damaged(bytes, damage).equals(bytes))
      expect(checkProof(damaged(bytes, damage), hash).valid).toBe(false)
    })
  })

  test('no damage to the JSON form proves anything false', () => {
    holds(anyCase, fc.array(anyDamage, { minLength: 4 }), ({ world, hash, proof }, damages) => {
      const bytes = encodeProof(proof, { format: 'json' })
      for (const damage of damages) {
        const result = checkProof(damaged(bytes, damage), hash)
        if (result.valid) expectTrue(result, world)
      }
    })
  })
})

describe('particular forgeries', () => {
  const [A, AB, B] = ['A', 'AB', 'B'].map((start) => start.padEnd(64, '0'))
  const { ledger, places } = worldOf([A, AB, B].map((key) => [key, '11006100']))
  const keys = (...list) => ({ kind: 'keys', keys: list })

  test('every flipped bit of a binary proof is rejected', () => {
    const bytes = encodeProof(prove(ledger, keys(A)))
    const accepted = []
    for (let bit = 0; bit < 8 * bytes.length; bit++) {
      const forged = bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7)))
      if (checkProof(forged, ledger.hash).valid) accepted.push(bit)
    }
    expect(accepted).toEqual([])
  })

  test("reaching another key's leaf shows absence, not presence", () => {
    const near = 'B1'.padEnd(64, '0')
    const result = checkProof({ ...prove(ledger, keys(B)), claim: keys(near) }, ledger.hash)
    expect(result).toMatchObject({ entries: [], absent: [near] })
    expect(result.statement).toBe(`The ledger has no entry ${near}.`)
  })

  test('a leaf under the wrong branch is rejected even if the header commits to it', () => {
    const value = bytesOf('11006100')
    const root = hashOf('4D494E00', hashOf('4D4C4E00', value, B), ZERO.repeat(15))
    const { header, hash } = buildLedger([], { header: { account_hash: root } })
    const forged = { header, claim: keys(ZERO), nodes: [{ path: '0', key: B, value }] }
    expect(checkProof(forged, hash).verdict).toBe('leaf-mismatch')
  })

  test('an inner node cannot pass for a leaf', () => {
    const [first, second] = ['AF'.padEnd(64, '0'), 'A0'.padEnd(64, '0')]
    // The last 32 bytes of node A are the hash on branch F. Here they read as a key beneath A.
    let world
    for (let n = 0; world?.places.find(({ path }) => path === 'AF').hash[0] !== 'A'; n++) {
      world = worldOf([[first, keyOf(n)], [second, '00']]) // prettier-ignore
    }
    const { payload } = world.ledger.state.fetchChild(world.ledger.state.fetchRoot(), 10).node
    const key = Buffer.from(payload.subarray(-32)).toString('hex').toUpperCase()
    const nodes = [{ path: 'A', key, value: payload.subarray(4, -32) }]
    const forged = { header: world.ledger.header, claim: keys(second), nodes }
    expect(checkProof(forged, world.ledger.hash).verdict).toBe('unlinked-node')
  })

  test('state nodes prove nothing about transactions, even under the same root', () => {
    const root = places[0].hash
    const { header, hash } = buildLedger([], {
      header: { account_hash: root, transaction_hash: root },
    })
    const proof = { ...prove(ledger, keys(A)), header }
    const claim = { ...keys(A), tree: 'transactions' }
    expect(checkProof(proof, hash).valid).toBe(true)
    expect(checkProof({ ...proof, claim }, hash).verdict).toBe('unlinked-node')
    expect(checkProof(proof, hash, { claim }).verdict).toBe('path-mismatch')
  })

  test('no nodes prove absence only in a tree that is empty', () => {
    const inState = { header: ledger.header, claim: keys(A), nodes: [] }
    expect(checkProof(inState, ledger.hash).verdict).toBe('unlinked-node')
    const inTransactions = prove(ledger, { ...keys(A), tree: 'transactions' })
    expect(inTransactions.nodes).toEqual([])
    const result = checkProof(encodeProof(inTransactions), ledger.hash)
    expect(result.transaction(A)).toBeUndefined()
    expect(() => result.get(A)).toThrow(expect.objectContaining({ code: 'NOT_COVERED' }))
  })

  test('a key outside the claim is an error, never absent', () => {
    const result = checkProof(prove(ledger, { kind: 'range', from: A, to: AB }), ledger.hash)
    expect(result.get('A1'.padEnd(64, '0'))).toBeUndefined()
    for (const key of [AB, B, ZERO]) {
      expect(result.covers(key)).toBe(false)
      expect(() => result.get(key)).toThrow(expect.objectContaining({ code: 'NOT_COVERED' }))
    }
  })
})
