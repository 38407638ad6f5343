import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { keylet } from '#src/index.js'
import { NudbWriter } from '../nodestore/nudb-writer.js'
import { buildLedger, bytesOf, keyOf } from '../support/build.js'
import { filler, leafOf, openForTest, writeDatabase } from '../support/database.js'
import { copyOf, flipByte, SAMPLE, scratchDir } from '../support/files.js'
import { run } from './run.js'

async function expectFailure(args, status, message) {
  const result = await run(args)
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringMatching(message) })
  expect(result.stderr.trimEnd().split('\n')).toHaveLength(1)
}

test.concurrent.each([
  [['get', 'no/such/place', 'fees'], 2, /no\/such\/place/],
  [['get', 'sample', 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNr'], 2, /checksum is wrong/],
  [['verfiy', 'sample'], 2, /Did you mean verify\?/],
  [['get', 'sample', 'fees', '-l', 'yesterday'], 2, /is not a ledger/],
  [['verify', 'sample', '--jobs', '0'], 2, /jobs must be 1 to/],
  [['verify', 'sample', '--ledgers', '30-40'], 2, /write A\.\.B/],
  [['dir', 'sample', 'fees'], 2, /not a directory/],
  [['sampel'], 2, /Did you mean sample\?/],
  [['help', 'dmp'], 2, /not a command\. Did you mean dump\?/],
  [['dir', 'fees'], 2, /^shamap: Missing .*KEY.* Usage: shamap dir .*<DB> <KEY>/],
  [['dump', 'sample', '--output', 'x'], 2, /^shamap: Unknown option .* Did you mean --out\?/],
  [['info', 'sample', '--\x1b[2J\x9b'], 2, /'--\\x1B\[2J\\x9B'/],
  [['account', 'sample', 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq', 'line'], 2, /Did you mean lines/],
  [['verify', 'sample', '--ledger', '30..40'], 2, /use --ledgers/],
  [['ledgers', 'sample', '--from', '30', '--to', '20'], 2, /Swap the two/],
  [['get', 'sample', keyOf(1)], 1, /Ledger 43 has no entry .* use `shamap tx`/],
  [['get', 'sample', 'negative-unl'], 1, /no entry for negative-unl, whose key is 2E8A59AA/],
  [['get', 'sample', 'fees', '-l', '1,234,567'], 1, /Ledger 1234567 .* from 1 to 43/],
  [['ledgers', 'sample', '--from', '99'], 1, /from 1 to 43/],
  [['dir', 'sample', 'rLnZAb1b9e1w9BfmuPUqyWjhWtWTbMEVUu'], 1, /has no account/],
  [['node', 'sample', keylet.fees()], 1, /use `shamap get`/],
])('%j exits with %i and one line', expectFailure)

test('a cut-off data file', async () => {
  const folder = copyOf(SAMPLE)
  fs.truncateSync(join(folder, 'nudb/nudb.dat'), 1_000_000)
  await expectFailure(['get', folder, 'fees'], 3, /nudb\.dat.*(cut|ends|short)/)
})

test('a flipped byte', async () => {
  const folder = copyOf(SAMPLE)
  const db = await openForTest(SAMPLE)
  const hash = leafOf(db.ledger(), keylet.fees())
  const { offset } = db.store.locate(bytesOf(hash))
  flipByte(join(folder, 'nudb/nudb.dat'), offset + 80)
  await expectFailure(['get', folder, 'fees'], 3, new RegExp(`${hash}.*nudb\\.dat.*${offset}`))
  await expectFailure(['node', folder, hash], 3, new RegExp(`offset ${offset}`))
})

test("another store's key file", async () => {
  const [folder, other] = [copyOf(SAMPLE), scratchDir()]
  new NudbWriter(other).close()
  fs.copyFileSync(join(other, 'nudb.key'), join(folder, 'nudb/nudb.key'))
  await expectFailure(['info', folder], 3, /nudb\.key.*different store/)
})

test('a missing node, with a stack trace only on request', async () => {
  const ledger = buildLedger(filler(30))
  const hash = leafOf(ledger, keyOf(1))
  const args = ['get', writeDatabase([ledger], { omit: [hash] }), keyOf(1)]
  await expectFailure(args, 3, new RegExp(`${hash} at tree path ${keyOf(1)[0]}\\w* is missing`))
  expect((await run([...args, '--debug'])).stderr).toMatch(/^ +at /m)
})

test('info and ledgers print what they can before they fail', async () => {
  const ledger = buildLedger(filler(3))
  const folder = writeDatabase([ledger], { flip: [ledger.state.rootHash] })
  const [info, ledgers] = await Promise.all([run(['info', folder]), run(['ledgers', folder])])
  expect(info).toMatchObject({ status: 3, stdout: expect.stringMatching(/NuDB[^]*Ledgers +100/) })
  expect(ledgers).toMatchObject({ status: 3, stdout: expect.stringMatching(/100 .* damaged/) })
  expect(info.stderr).toContain(ledger.state.rootHash)
})

test.each(['txs --ledgers', 'verify --ledgers', 'ledgers --to', 'info --ledger'])(
  '`%s` with a date that has no ledger says when the stored ones closed',
  async (words) => {
    const [command, flag] = words.split(' ')
    const { status, stderr } = await run([command, 'sample', flag, '2020-01-01'])
    expect(status).toBe(1)
    expect(stderr).toContain('They closed from 2026-12-19T12:53:20Z to 2026-12-21T')
  },
)
