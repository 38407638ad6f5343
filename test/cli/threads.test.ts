import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { keylet } from '#src/index.js'
import { encodeAccountID } from 'ripple-address-codec'
import { buildLedger, keyOf } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { filler, openForTest, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { run } from './run.js'

// Enough for threads to start. They load the worker and each task from the bundle by name.
const ENTRIES = 36_000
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

let folder, ledger
beforeAll(() => {
  const others = [...filler(ENTRIES - ACCOUNTS - 1), NFT_PAGE]
  ledger = buildLedger([...others, ...Array.from({ length: ACCOUNTS }, (_, n) => account(n))])
  folder = writeDatabase([ledger])
})

/** Runs a command on two threads. The word OUT stands for a path in the empty folder `place`. */
async function threaded(line, fault = {}) {
  const [place, REPORT] = [scratchDir(), join(scratchDir(), 'report')]
  const out = join(place, 'out')
  const [command, ...args] = line.split(' ').map((word) => (word === 'OUT' ? out : word))
  const env = {
    ...process.env,
    NODE_OPTIONS: `--import ${FAULTS}`,
    FAULT: JSON.stringify(fault),
    REPORT,
  }
  const result = await run([command, folder, ...args, '--jobs', 2], { env, maxBuffer: 1 << 26 })
  return { ...result, ...JSON.parse(readFileSync(REPORT)), place, out }
}

describe.each([
  ['verify', ({ stdout }) => expect(stdout).toContain('is whole: 36,000 entries')],
  ['stats', ({ stdout }) => expect(stdout).toContain('has 36,000 entries')],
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
  test('runs on threads from the bundle, and explains a failure of each of its writes', async () => {
    const whole = await threaded(line)
    expect(whole).toMatchObject({ status: 0, threads: 2 })
    await check(whole)
    expect(whole.writes).toBeGreaterThan(0)
    for (let write = 1; write <= whole.writes; write++) {
      const { status, stderr, place } = await threaded(line, { write })
      expect({ write, status, stderr, left: readdirSync(place) }).toEqual({
        write,
        status: 2,
        stderr: expect.stringMatching(/^shamap: Cannot write .*the disk is full/m),
        // An extract is whole by the time that its summary cannot be printed.
        left: line.startsWith('extract') && write === whole.writes ? ['out'] : [],
      })
    }
  })
})

test.each([
  [{ thread: 2 }, /no room for a scan thread.*fewer jobs/],
  [{ stray: true }, /shamap: A stray error \(--debug/],
  [{ stall: true }, /shamap: The command stopped before it was done/],
])('%j ends in a message and leaves nothing', async (fault, message) => {
  const { status, stderr, place } = await threaded('extract --store nudb --out OUT', fault)
  expect([status, stderr, readdirSync(place)]).toEqual([2, expect.stringMatching(message), []])
})
