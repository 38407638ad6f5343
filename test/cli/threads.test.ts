import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { keylet, MemoryStore } from '#src/index.js'
import { encodeAccountID } from 'ripple-address-codec'
import { buildLedger, bytesOf, keyOf } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { filler, openForTest, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { run } from './run.js'

// Threads load the worker and each task from the bundle by name, which only the command shows.
const ENTRIES = 300
// Few, since each may cost a dump one write, and each write a run.
const ACCOUNTS = 3
const FAULTS = new URL('./faults.js', import.meta.url)

const accountId = (n) => keyOf(n).slice(0, 40)
const address = (n) => encodeAccountID(Buffer.from(accountId(n), 'hex'))
const account = (n) => ({
  index: keylet.account(address(n)),
  data: `1100612200000000624${(n + 1).toString(16).padStart(15, '0')}8114${accountId(n)}`,
})

const NFT = `00080000${accountId(0)}0000000000000001`
const NFT_PAGE = { index: accountId(0).padEnd(64, 'F'), data: `1100502200000000FAEC5A${NFT}E1F1` }

// 8,000 bytes that do not compress, so that an extract fills its buffer while the threads run.
function padded({ index, data }) {
  const noise = createHash('shake256', { outputLength: 8000 }).update(index).digest('hex')
  return { index, data: `${data}77DF7F${noise}` }
}

let folder, ledger
beforeAll(() => {
  const others = [...filler(ENTRIES - ACCOUNTS - 1).map(padded), NFT_PAGE]
  ledger = buildLedger([...others, ...Array.from({ length: ACCOUNTS }, (_, n) => account(n))])
  folder = writeDatabase([ledger])
})

/** Runs a command on two threads. The word OUT stands for a path in the empty folder `place`. */
async function threaded(line, fault, database = folder) {
  const [place, REPORT] = [scratchDir(), join(scratchDir(), 'report')]
  const out = join(place, 'out')
  const [command, ...args] = line.split(' ').map((word) => (word === 'OUT' ? out : word))
  const env = {
    ...process.env,
    NODE_OPTIONS: `--import ${FAULTS}`,
    FAULT: JSON.stringify(fault),
    REPORT,
  }
  const result = await run([command, database, ...args, '--jobs', 2], { env })
  return { ...result, ...JSON.parse(readFileSync(REPORT)), place, out }
}

describe.each([
  ['verify', ({ stdout }) => expect(stdout).toContain('is whole: 300 entries')],
  ['stats', ({ stdout }) => expect(stdout).toContain('has 300 entries')],
  [
    'holders XRP --json',
    ({ stdout }) =>
      expect(jsonLines(stdout).map(({ account, balance }) => [account, balance])).toEqual(
        Array.from({ length: ACCOUNTS }, (_, n) => [address(n), `${n + 1}`]).reverse(),
      ),
  ],
  ['nfts --json', ({ stdout }) => expect(jsonLines(stdout)).toMatchObject([{ nft_id: NFT }])],
  [
    'dump --type AccountRoot --out OUT --format ndjson',
    ({ out }) => expect(readFileSync(out, 'utf8').match(/"Balance"/g)).toHaveLength(ACCOUNTS),
  ],
  [
    'extract --store nudb --out OUT',
    async ({ out }) =>
      expect([...(await openForTest(out)).ledger(ledger.hash).state.keys()]).toHaveLength(ENTRIES),
  ],
])('%s', (line, check) => {
  test('explains a failure of each write in turn, and then runs whole on threads', async () => {
    const failures = []
    for (let write = 1; ; write++) {
      const result = await threaded(line, { write })
      const { status, stderr, place, failed } = result
      if (!failed) {
        // `nfts` sets its own size of parts, which leaves this ledger in one.
        expect(result).toMatchObject({ status: 0, threads: line.startsWith('nfts') ? 1 : 2 })
        await check(result)
        break
      }
      failures.push(failed)
      expect({ write, status, stderr, left: readdirSync(place) }).toEqual({
        write,
        status: 2,
        stderr: expect.stringMatching(/^shamap: Cannot write .*the disk is full/m),
        // An extract is whole by the time that its summary cannot be printed.
        left: line.startsWith('extract') && failed.isStdout ? ['out'] : [],
      })
    }
    // Those with an output write while their threads run, and the others once they have ended.
    expect(failures).toContainEqual(expect.objectContaining({ hadThreads: line.includes('OUT') }))
  })
})

test('only a large ledger gets threads by default, and damage that they find is explained', async () => {
  // Four full inner nodes, each every child of the next, look like 65,536 entries. None is stored.
  const store = new MemoryStore()
  let root = keyOf('a leaf')
  for (let level = 0; level < 4; level++) {
    root = store.put(bytesOf(Buffer.from('MIN\0'), root.repeat(16)))
  }
  const large = writeDatabase([buildLedger([], { store, header: { account_hash: root } })])
  const fault = { keepsDefaults: true }
  expect(await threaded('holders XRP', fault)).toMatchObject({ status: 0, threads: 0 })
  const { status, stderr, threads } = await threaded('holders XRP', fault, large)
  expect([status, stderr]).toEqual([3, expect.stringMatching(/is missing.*shamap verify/s)])
  expect(threads).toBeGreaterThan(0)
})

test.each([
  [{ thread: 2 }, 2, /no room for a scan thread.*fewer jobs/],
  [{ stray: true }, 70, /fault in shamap itself: A stray error \(--debug/],
  [{ stall: true }, 70, /The command stopped before it was done/],
])('%j ends in a message and leaves nothing', async (fault, code, message) => {
  const { status, stderr, place } = await threaded('extract --store nudb --out OUT', fault)
  expect([status, stderr, readdirSync(place)]).toEqual([code, expect.stringMatching(message), []])
})
