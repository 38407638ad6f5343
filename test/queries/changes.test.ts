import { afterEach, describe, expect, it, vi } from 'vitest'
import { toHex } from '#src/bytes/hex.js'
import { keylet, NodeError, NotFoundError, openDatabase } from '#src/index.js'
import { keyOf } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import { hideNode, useDatabase } from './open.js'

afterEach(() => vi.restoreAllMocks())

describe('the sample', () => {
  const db = useDatabase('sample')

  // By sequence: what a comparison of two whole dumps finds.
  const compared = new Map()
  const dumpOf = (sequence) =>
    new Map(
      sequence
        ? Array.from(db().ledger(sequence).entries(), (e) => [
            e.key,
            Buffer.from(e.bytes).toString('hex'),
          ])
        : [],
    )
  function compareDumps(before, after) {
    return [...new Set([...before.keys(), ...after.keys()])]
      .filter((key) => before.get(key) !== after.get(key))
      .sort()
      .map((key) => {
        const change = !before.has(key) ? 'created' : after.has(key) ? 'modified' : 'deleted'
        return [key, change, before.get(key), after.get(key)]
      })
  }
  function changesByLedger() {
    for (let sequence = compared.size + 1, before = new Map(); sequence <= 43; sequence++) {
      compared.set(sequence, compareDumps(before, (before = dumpOf(sequence))))
    }
    return compared
  }
  const hexOf = (entry) => entry && toHex(entry.bytes).toLowerCase()
  const diffOf = (from, to, options) =>
    Array.from(db().ledger(from).diff(db().ledger(to), options), (one) => [
      one.key,
      one.change,
      hexOf(one.before),
      hexOf(one.after),
    ])

  it('diffs each pair of consecutive ledgers as two whole dumps do', () => {
    for (const [sequence, expected] of changesByLedger()) {
      if (sequence > 1) expect(diffOf(sequence - 1, sequence)).toEqual(expected)
    }
  })

  it('diffs distant ledgers, backwards and by type', () => {
    const expected = compareDumps(dumpOf(43), dumpOf(25))
    const offers = expected.filter(([, , before, after]) => (before ?? after).startsWith('11006f'))
    expect(offers).not.toHaveLength(0)
    expect(diffOf(43, 25)).toEqual(expected)
    expect(diffOf(43, 25, { type: 'offer' })).toEqual(offers)
  })

  it('reads only the nodes on the way to a change', () => {
    const [from, to] = [db().ledger(42), db().ledger(43)]
    const onPaths = new Set(
      diffOf(42, 43).flatMap(([key]) =>
        [...from.state.path(key), ...to.state.path(key)].map(({ node }) => node.hash),
      ),
    )
    db().cache.clear()
    const fetch = vi.spyOn(db().store, 'fetch')
    expect([...to.diff(to)]).toEqual([])
    expect(fetch).toHaveBeenCalledTimes(0)
    expect([...from.diff(to)]).toHaveLength(7)
    expect(fetch).toHaveBeenCalledTimes(onPaths.size)
    expect(onPaths.size).toBeLessThan(60)
  })

  const versionsOf = (key, options) =>
    Array.from(db().history(key, options), (v) => [
      v.ledgerSequence,
      v.change,
      hexOf(v.before),
      hexOf(v.after),
    ])

  it('gives entries of every kind the history that the dumps show', () => {
    const histories = new Map()
    for (const [sequence, changes] of changesByLedger()) {
      for (const [key, ...rest] of changes) {
        histories.set(key, [[sequence, ...rest], ...(histories.get(key) ?? [])])
      }
    }
    // Two of each type with each sequence of changes.
    const kinds = new Map()
    for (const [key, expected] of histories) {
      const kind = `${expected.at(-1)[3].slice(0, 6)} ${expected.map(([, change]) => change)}`
      if (kinds.set(kind, (kinds.get(kind) ?? 0) + 1).get(kind) > 2) continue
      const untilCreation = expected.slice(0, 1 + expected.findIndex(([, c]) => c === 'created'))
      expect(versionsOf(key), key).toEqual(untilCreation)
      expect(versionsOf(key, { all: true }), key).toEqual(expected)
    }
    expect([...kinds.keys()].join()).toMatch(/11006f deleted,/)
    expect(versionsOf(keylet.skipList())).toHaveLength(42)
  })

  const issuer = keylet.account('rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq')

  it('leaps over ledgers that left an entry alone', () => {
    const opened = vi.spyOn(db().finder, 'byHash')
    expect(versionsOf(issuer, { ledger: 23 })[0][0]).toBe(7)
    expect(opened.mock.calls.length).toBeLessThan(8)
  })

  it.each([
    [24, [27, 26, 24]],
    [25, [27, 26]],
  ])('says so when the state of ledger %i is not stored', (lost, sequences) => {
    hideNode(db(), db().ledger(lost).header.account_hash)
    const onNotice = vi.fn()
    const versions = [...db().history(issuer, { onNotice })]
    expect(versions.map((version) => version.ledgerSequence)).toEqual(sequences)
    expect(versions.at(-1).change).toBeUndefined()
    expect(onNotice.mock.calls[0][0]).toContain(`ledger ${lost} is not stored`)
  })

  it('explains an empty history', () => {
    const onNotice = vi.fn()
    expect([...db().history(keylet.fees(), { maxLedgers: 3, onNotice })]).toEqual([])
    expect(onNotice).toHaveBeenCalledWith(expect.stringContaining('same in ledgers 40 to 43'), [
      'maxLedgers',
    ])
  })

  it('fails on a hole in a ledger, and does not take it for a creation', () => {
    hideNode(db(), [...db().ledger(25).state.path(issuer)].at(-1).node.hash)
    expect(() => versionsOf(issuer)).toThrow(NodeError)
  })

  it('says how far it looked for an entry that it never found', () => {
    expect(() => versionsOf(keyOf(1))).toThrow(NotFoundError)
    expect(() => versionsOf(keyOf(1))).toThrow('from 1 to 43')
    expect(() => versionsOf(keyOf(1), { maxLedgers: 5 })).toThrow(
      expect.objectContaining({
        message: expect.stringMatching(/38 to 43/),
        remedies: ['maxLedgers'],
      }),
    )
  })
})

describe('edge', () => {
  it('follows a deleted account back to its creation', async () => {
    const db = await openDatabase(databaseOf('edge'))
    const versions = [...db.history(keylet.account('rfBibzXCUHc3GVLAPp77SFoxBFKC8yPcVC'))]
    expect(versions[0]).toMatchObject({ ledgerSequence: 304, change: 'deleted', after: undefined })
    expect(versions.at(-1).change).toBe('created')
    await db.close()
  })
})
