import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { claimOf } from '#src/cli/flags/claim.js'
import { checkProof, decodeProof, keylet, openDatabase, prove, saveProof } from '#src/index.js'
import { CLI, shamap } from '../support/cli.js'
import { answersOf } from '../support/corpus.js'
import { copyOf, fingerprint, fixture, SAMPLE, scratchDir } from '../support/files.js'
import { KEPT_LEDGER_HASH } from './kept.js'
import { DOMAIN, HIGHEST, ISSUER, LOWEST, USD } from './worlds.js'

const ACCOUNT = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const kept = (name) => fixture('proofs', name)
const check = (...args) => shamap('check-proof', ...args, '--ledger-hash', KEPT_LEDGER_HASH)

describe('claim flags', () => {
  test.each([
    [['fees'], { neighbours: true }, { kind: 'keys', keys: [keylet.fees()], neighbours: true }],
    [[], { tx: [DOMAIN] }, { kind: 'keys', keys: [DOMAIN], tree: 'transactions' }],
    [[], { to: HIGHEST }, { kind: 'range', to: HIGHEST }],
    [[], { txs: true, from: LOWEST }, { kind: 'range', from: LOWEST, tree: 'transactions' }],
    [
      [],
      { book: [`USD.${ISSUER}`, 'xrp'], domain: DOMAIN },
      { kind: 'book', takerGets: USD, takerPays: { currency: 'XRP' }, domain: DOMAIN },
    ],
    [[], { dir: ISSUER }, { kind: 'directory', root: keylet.ownerDir(ISSUER) }],
    [[], { nfts: ISSUER }, { kind: 'nfts', account: ISSUER }],
  ])('%j %j', (keys, flags, claim) => expect(claimOf(keys, flags)).toEqual(claim))

  test.each([
    [{ dir: ISSUER, nfts: ISSUER }, /--dir and --nfts/],
    [{ book: ['XRP'] }, /two assets/],
    [{ domain: DOMAIN }, /needs --book/],
    [{ txs: true, neighbours: true }, /needs a KEY/],
  ])('%j is wrong usage', (flags, message) => expect(() => claimOf([], flags)).toThrow(message))
})

test('prove saves a proof, and check-proof prints what it shows', () => {
  const file = join(scratchDir(), 'account.proof')
  const made = shamap('prove', 'sample', ACCOUNT, LOWEST, '--neighbours', '--out', file)
  expect(made).toMatchObject({ status: 0, stdout: expect.stringContaining(KEPT_LEDGER_HASH) })

  const { status, stdout } = check(file)
  expect(status).toBe(0)
  expect(stdout).toMatch(/^Verdict +valid\nProven +Of the 2 keys listed, the ledger has 1 entry/)
  expect(stdout).toMatch(new RegExp(`Absent +${LOWEST}\n +next below +none`))
  expect(stdout).toMatch(/Balance +1,999,999.997048 XRP/)
  expect(JSON.parse(check(file, '--json').stdout)).toMatchObject({
    valid: true,
    verdict: 'valid',
    claim: { kind: 'keys', keys: [LOWEST, keylet.account(ACCOUNT)] },
    entries: [{ Account: ACCOUNT, Balance: '1999999997048' }],
    absent: [LOWEST],
  })
})

test('a proof goes through a pipe', () => {
  const input = spawnSync(process.execPath, [CLI, 'prove', 'sample', '--txs']).stdout
  const args = [CLI, 'check-proof', '-', '--json', '--ledger-hash', KEPT_LEDGER_HASH]
  const { entries } = JSON.parse(spawnSync(process.execPath, args, { input }).stdout)
  expect(entries.map((tx) => tx.meta.TransactionIndex).sort()).toEqual([0, 1])
})

test('--tx finds its ledger, and proves absence from the newest if there is none', () => {
  const { ledger } = answersOf('sample', 'ledger').find(
    ({ params }) => params.ledger_index === 24 && !params.binary,
  ).result
  const { hash } = ledger.transactions[0]
  const found = checkProof(
    shamap('prove', 'sample', '--tx', hash, '--json').stdout,
    ledger.ledger_hash,
  )
  expect(found.transaction(hash).ledgerSequence).toBe(24)

  const { stdout, stderr } = shamap('prove', 'sample', '--tx', HIGHEST, '--json')
  expect(checkProof(stdout, KEPT_LEDGER_HASH).absent).toEqual([HIGHEST])
  expect(stderr).toContain('from one ledger only')
})

test('check-proof holds a proof to the claim that is named, and narrows it', () => {
  const { claim, nodes } = decodeProof(readFileSync(kept('range.proof')))
  const { key } = nodes.find((node) => node.key > claim.from)
  const out = join(scratchDir(), 'narrow.json')
  expect(check(kept('range.proof'), '--from', key, '--to', claim.to, '-o', out).status).toBe(0)
  expect(readFileSync(out, 'utf8')).toBe(
    shamap('prove', 'sample', '--from', key, '--to', claim.to, '--json').stdout,
  )
  const wider = check(kept('range.proof'), '--from', key, '-o', `${out}2`)
  expect(wider).toMatchObject({ status: 1, stdout: expect.stringContaining('incomplete-range') })
  expect(existsSync(`${out}2`)).toBe(false)
})

describe('exit codes', () => {
  const wrongLedger = ['check-proof', kept('present.proof'), '--ledger-hash', LOWEST]

  test('1 for a rejected proof', () => {
    const { status, stdout } = shamap(...wrongLedger, '--json')
    expect([status, JSON.parse(stdout)]).toMatchObject([
      1,
      { valid: false, verdict: 'wrong-ledger', entries: [], absent: [] },
    ])
  })

  test('1 even when nobody reads the verdict', async () => {
    const child = spawn(process.execPath, [CLI, ...wrongLedger])
    child.stdout.destroy()
    expect((await once(child, 'exit'))[0]).toBe(1)
  })

  test('1 for a file past the limit, which is not read to its end', () => {
    const file = join(scratchDir(), 'huge')
    writeFileSync(file, '')
    truncateSync(file, 2 ** 36)
    expect(check(file)).toMatchObject({ status: 1, stdout: expect.stringMatching(/the limit/) })
  })

  test('2 for an unreadable file or wrong usage', () => {
    expect(check(kept('nothing'))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/does not exist/),
    })
    expect(shamap('check-proof', kept('present.proof')).status).toBe(2)
    expect(shamap('prove', 'sample').status).toBe(2)
  })
})

test('saveProof replaces a file only by force, and never writes into the database', async () => {
  const source = copyOf(SAMPLE)
  const before = fingerprint(source)
  const database = await openDatabase(source)
  const ledger = database.ledger()
  const proof = prove(ledger, { kind: 'keys', keys: [keylet.fees()] })
  const folder = scratchDir()
  const file = join(folder, 'fees.proof')
  writeFileSync(file, 'precious')

  await expect(saveProof(ledger, proof, { out: file })).rejects.toMatchObject({
    code: 'OUTPUT_EXISTS',
  })
  await expect(
    saveProof(ledger, proof, { out: file, force: true, format: 'xml' }),
  ).rejects.toThrow()
  expect(readFileSync(file, 'utf8')).toBe('precious')
  const size = await saveProof(ledger, proof, { out: file, force: true })
  expect(readFileSync(file)).toHaveLength(size)
  expect(decodeProof(readFileSync(file))).toEqual(proof)
  expect(readdirSync(folder)).toEqual(['fees.proof'])

  const inside = join(source, 'nudb', 'nudb.dat')
  await expect(saveProof(ledger, proof, { out: inside, force: true })).rejects.toThrow(/database/)
  await database.close()
  expect(fingerprint(source)).toEqual(before)
})
