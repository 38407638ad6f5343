import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { extractLedgers, verifyLedgers } from '#src/index.js'
import { serveForFile, serveForTest } from '../server/support.js'
import { hashOf } from '../support/build.js'
import { CLI } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { SAMPLE } from '../support/files.js'
import {
  AT_ONCE,
  contentsOf,
  endpoint,
  imported,
  range,
  recorded,
  refusal,
  sequencesIn,
  withoutDiff,
} from './endpoint.js'
import { newPath, using } from './support.js'

const KINDS = ['level', 'nudb', 'archive']
const sample = recorded('sample')
const edge = await serveForFile(databaseOf('edge'))
const bare = (url, options) => imported(url, { state: false, ...options })
const isFor = (sequence, { params }) => params.transactions && params.ledger_index === sequence
const closeOf = (sequence) => using(SAMPLE, (db) => db.ledger(sequence).header.close_time_iso)

/** The sequences of a store's ledgers that have their whole state. All must pass `verify`. */
const withState = (path) =>
  using(path, async (db) => {
    const found = []
    for await (const { problems, withoutState, ledgerSequence } of verifyLedgers(db)) {
      expect(problems).toEqual([])
      if (!withoutState) found.push(ledgerSequence)
    }
    return found
  })

describe("without state, from a server's recorded replies", () => {
  test.each([
    ['sample', undefined, 'level', 'http'],
    ['modern', 1, 'nudb', 'http'],
    ['modern', 2, 'level', 'ws'],
  ])('%s, API version %s, into %s by %s', async (name, version, store, scheme) => {
    const { url, fetched, load } = await endpoint(recorded(name, version), () => setTimeout(2))
    const { out, error } = await bare(url.replace('http', scheme), { ledgers: '..', store })
    expect(error).toBeUndefined()
    const contents = await contentsOf(databaseOf(name))
    expect(await contentsOf(out)).toEqual(contents)
    expect(await withState(out)).toEqual([])
    // One more is the sample for the estimate.
    expect(fetched().length).toBe(contents.length + 1)
    expect(load.most).toBeGreaterThan(4)
  })

  test('every form of span means what it does in a database', async () => {
    const { url } = await endpoint(sample)
    const [hash, early, late] = [sample('ledger', { ledger_index: 7 }).ledger_hash, ...(await Promise.all([20, 31].map(closeOf)))] // prettier-ignore
    for (const span of [
      { ledger: 9 },
      { ledger: hash },
      { ledger: late },
      { last: 3 },
      { last: 100 },
      { ledgers: '38..' },
      { ledgers: `..${hash}` },
      { ledgers: '5..30:10' },
      { ledgers: `${early}..${late}` },
      { period: early.slice(0, 10) },
      { period: early.slice(0, 4) },
    ]) {
      const expected = await using(SAMPLE, (db) =>
        Array.from(db.ledgers(span), (it) => it.sequence),
      )
      const { out, error } = await bare(url, span)
      expect([span, error, await sequencesIn(out)]).toEqual([span, undefined, expected])
    }
    expect(await sequencesIn((await bare(url, {})).out)).toEqual([43])
    const { error, out } = await bare(url, { period: 2019 })
    expect(error.message).toMatch(/no ledger of that span. It has ledgers 1 to 43, which closed/)
    expect(existsSync(out)).toBe(false)
  })

  test('what the endpoint lacks is named, and another one fills it in', async () => {
    const lacks = ({ params: { ledger_index: at } }) => at < 10 || (at >= 20 && at <= 22)
    const { url } = await endpoint(sample, (request) => lacks(request) && refusal('lgrNotFound'))
    const { out, error } = await bare(url, { ledgers: '5..45' })
    expect(error).toMatchObject({ code: 'LEDGER_NOT_FOUND' })
    expect(error.message).toMatch(/lacks ledgers 5 to 9, 20 to 22, 44 to 45\..*\(31 ledgers\)/)
    const byTime = await bare(url, { ledgers: `${await closeOf(4)}..12` })
    expect(byTime.error.message).toMatch(/lacks the ledgers from 20.* until ledger 10, which/)

    const other = await endpoint(sample)
    expect((await bare(other.url, { ledgers: '5..43', out })).written.ledgers).toBe(8)
    expect(other.fetched().sort((a, b) => a - b)).toEqual([...range(5, 9), 20, 21, 22])
    expect(await contentsOf(out)).toEqual(await contentsOf(SAMPLE, '5..'))
  })

  // Another close time gives a ledger that is right in itself, and names the right parent.
  const forged = ({ ledger, ...result }) => {
    const ledger_data = ledger.ledger_data.replace(/..(....)$/, 'FF$1')
    const ledger_hash = hashOf('4C575200', ledger_data)
    return { ...result, ledger_hash, ledger: { ...ledger, ledger_data } }
  }
  const withLedger = (change) => (result) => ({
    ...result,
    ledger: { ...result.ledger, ...change(result.ledger) },
  })
  const WRONG = {
    'lost a transaction': withLedger(({ transactions }) => ({
      transactions: transactions.slice(1),
    })),
    'has altered metadata': withLedger(({ transactions: [first, ...rest] }) => ({
      transactions: [{ ...first, meta: first.meta.replace(/00$/, '01') }, ...rest],
    })),
    'has no hex': withLedger(() => ({ transactions: [{ tx_blob: 'zz', meta: 5 }] })),
    'has a header that is not its hash': (result) => ({ ...result, ledger: forged(result).ledger }),
    'is of another ledger': () => sample('ledger', { ledger_index: 30 }),
    'is not validated': (result) => ({ ...result, validated: false }),
    'is of a ledger that the next does not follow': forged,
  }
  test.each(Object.keys(WRONG))('a reply that %s is never stored', async (name) => {
    const wrong = (request) =>
      request.params.ledger_index === 15 && { result: WRONG[name](request.result) }
    const always = await endpoint(sample, wrong)
    for (const ledgers of ['12..20', '12..15']) {
      const { out, error } = await bare(always.url, { ledgers })
      expect(error).toMatchObject({ code: 'DUMP_ALTERED', message: expect.stringMatching(/ 15\b/) })
      expect(Math.max(...(await sequencesIn(out)))).toBeLessThan(15)
    }
    let times = 0
    const once = await endpoint(
      sample,
      (request) => isFor(15, request) && !times++ && wrong(request),
    )
    const { out } = await bare(once.url, { ledgers: '12..20' })
    expect(await contentsOf(out)).toEqual(await contentsOf(SAMPLE, '12..20'))
  })

  test.each(['http', 'ws'])('bears with refusals and lost connections by %s', async (scheme) => {
    const faults = {
      5: refusal('slowDown'),
      9: { isDropped: true },
      14: { beside: { warnings: [{ id: 2003 }] } },
      20: { ...refusal('tooBusy'), status: 503, headers: AT_ONCE },
      25: { ...refusal('slowDown'), status: 429, headers: AT_ONCE },
    }
    const { url } = await endpoint(sample, ({ n }) => faults[n])
    const { out, notices } = await bare(url.replace('http', scheme), { ledgers: '2..' })
    expect(await contentsOf(out)).toEqual(await contentsOf(SAMPLE, '2..'))
    if (scheme === 'http') expect(notices).toEqual([expect.stringMatching(/warns of its load/)])
  })

  test.each(KINDS)('a stop keeps what was proven in %s, and a rerun goes on', async (store) => {
    const stop = new AbortController()
    const onProgress = ({ count }) => count === 20 && stop.abort('enough')
    const options = { ledgers: '2..43', store }
    const first = await bare((await endpoint(sample)).url, {
      ...options,
      onProgress,
      signal: stop.signal,
    })
    expect([first.error, await sequencesIn(first.out)]).toEqual(['enough', range(2, 21)])
    const { url, fetched } = await endpoint(sample)
    await bare(url, { ...options, out: first.out })
    expect(Math.min(...fetched())).toBe(22)
    expect(await contentsOf(first.out)).toEqual(await contentsOf(SAMPLE, '2..'))
    expect((await bare(url, { ...options, out: first.out })).written).toEqual({ ledgers: 0 })
  })

  test.each(['SIGINT', 'SIGKILL'])(
    '%s while the endpoint is silent loses nothing',
    async (signal) => {
      const out = newPath()
      const { url } = await endpoint(sample, (request) => isFor(30, request) && exited)
      const flags = [
        '--ledgers',
        '20..34',
        '--no-state',
        '--max-requests-per-second',
        '0',
        '--json',
      ]
      const child = spawn(process.execPath, [CLI, 'import', url, ...flags, '--out', out])
      const exited = once(child, 'exit')
      // A header is printed once its ledger is durable.
      for await (const line of createInterface(child.stdout)) {
        if (JSON.parse(line).ledger_index === 28) child.kill(signal)
      }
      expect([(await exited)[1], await sequencesIn(out)]).toEqual([signal, range(20, 28)])
    },
  )

  test('a store of another chain is refused, though it has every ledger asked for', async () => {
    const { out } = await bare((await endpoint(sample)).url, { ledgers: '10..12' })
    const { url, fetched } = await endpoint(recorded('modern', 1))
    for (const ledgers of ['10..12', '60..62', '3..4']) {
      expect((await bare(url, { ledgers, out })).error).toMatchObject({ code: 'OTHER_CHAIN' })
    }
    expect([fetched(), await sequencesIn(out)]).toEqual([[], [10, 11, 12]])
  })

  test('a large job says first what it will cost, at the modest rate', async () => {
    const { url, requests } = await endpoint(recorded('edge'))
    const stop = new AbortController()
    const options = { ledgers: '2..301', maxRequestsPerSecond: undefined, signal: stop.signal }
    const { error } = await bare(url, { ...options, onNotice: (text) => stop.abort(text) })
    expect(error).toMatch(
      /^Fetching 300 ledgers from .* about 300 requests, or 30 s at 10 a second/,
    )
    expect(requests.length).toBeLessThan(20)
  })
})

describe('with state', () => {
  // Ledger 257 starts the long skip list, and 304 deletes an account.
  const ledgers = '254..305'

  test.each(KINDS)("Clio's diff takes one request a ledger, into %s", async (store) => {
    const { url, count, fetched } = await endpoint(edge.call)
    const { out, error } = await imported(url, { ledgers, store })
    expect([error, await withState(out)]).toEqual([undefined, range(254, 305)])
    expect([count('ledger_entry'), fetched().length]).toEqual([0, 53])

    const pages = count('ledger_data')
    await imported(url, { ledgers: '306..310', out })
    await imported(url, { ledger: 311, out })
    expect([count('ledger_data'), await withState(out)]).toEqual([pages, range(254, 311)])
  })

  test('without a diff, the entries that the metadata names are fetched', async () => {
    const { url, count } = await endpoint(withoutDiff(edge))
    const { out, error } = await imported(url, { ledgers })
    expect([error, await withState(out)]).toEqual([undefined, range(254, 305)])
    expect(count('ledger_entry')).toBeGreaterThan(52)
  })

  test("so are those of a current server's transactions", async () => {
    const modern = await serveForTest(databaseOf('modern'))
    const { out } = await imported((await endpoint(withoutDiff(modern))).url, { ledgers: '25..' })
    expect(await withState(out)).toEqual(range(25, 77))
  })

  const withDiff = (result, change) => ({
    result: { ...result, ledger: { ...result.ledger, diff: change(result.ledger.diff) } },
  })
  test.each([
    [
      'has no skip lists',
      (it) => withDiff(it, (diff) => diff.filter(({ object }) => !object.startsWith('110068'))),
    ],
    ['lacks an entry', (it) => withDiff(it, (diff) => diff.slice(1))],
    ['is empty', (it) => withDiff(it, () => [])],
    ['is nonsense', (it) => withDiff(it, () => [{ object_id: 5 }])],
    ['is refused', () => refusal('invalidParams')],
  ])('a diff that %s is made good', async (_, fault) => {
    const { url } = await endpoint(edge.call, ({ params, result }) => params.diff && fault(result))
    const { out, error } = await imported(url, { ledgers: '300..306' })
    expect([error, await withState(out)]).toEqual([undefined, range(300, 306)])
  })

  test('entries that do not give the root are not stored', async () => {
    const { ledger_hash } = await edge.call('ledger', { ledger_index: 303 })
    const { url } = await endpoint(withoutDiff(edge), ({ method, params, result }) => {
      const isAltered = method === 'ledger_entry' && params.ledger_hash === ledger_hash
      return isAltered && { result: { ...result, node_binary: `${result.node_binary}00` } }
    })
    const { out, error } = await imported(url, { ledgers: '300..306' })
    expect(error.message).toMatch(/entries of ledger 303 that do not give its account_hash/)
    expect(await withState(out)).toEqual([300, 301, 302])
  })

  test('state is added to ledgers that had none, and follows from an extracted ledger', async () => {
    const { url, count } = await endpoint(edge.call)
    const { out } = await bare(url, { ledgers: '300..306', store: 'nudb' })
    await extractLedgers(edge.database.ledger(302), { out })
    await imported(url, { ledgers: '303..305', out })
    expect([count('ledger_data'), await withState(out)]).toEqual([0, range(302, 305)])
    expect(await sequencesIn(out)).toEqual(range(300, 306))
  })

  test('a gap after the stored state is fetched, where that costs less than a state', async () => {
    const out = newPath()
    await extractLedgers(edge.database.ledger(300), { out })
    const inSmallPages = (method, params) => edge.call(method, { ...params, limit: 50 })
    const { url, count } = await endpoint(inSmallPages)
    const { notices } = await imported(url, { ledgers: '305..306', out })
    expect(notices).toEqual([expect.stringMatching(/^Also fetching ledgers 301 to 304/)])
    expect([count('ledger_data'), await withState(out)]).toEqual([1, range(300, 306)])
  })
})
