import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeAccountID as id } from 'ripple-address-codec'
import { beforeAll, describe, expect, it } from 'vitest'
import { ByteSink } from '#src/bytes/sink.js'
import {
  callMethod,
  Definitions,
  exportLedger,
  extractLedgers,
  importLedgers,
  keylet,
  parseKey,
  xahauKeylet,
} from '#src/index.js'
import { lookUp } from '#src/present/look-up.js'
import { Decimal } from '#src/protocol/decimal.js'
import { encodeObject } from '#src/protocol/encode.js'
import { buildLedger, hashOf, keyOf, uint } from '../support/build.js'
import { answersOf, corpusPath, recordedStates } from '../support/corpus.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import * as made from './entries.js'
import { runHere, useDatabase, wordsOf } from './open.js'

const { ALICE, BOB, CAROL, ISSUER, USD, entry, line, listed, root, usd } = made
const TOK = { currency: 'TOK', issuer: 'rMETM5phwq8PUXNT6miWaMjQHCyvdNxvbX' }
const STATE = recordedStates('xahau', false).get(8)
const db = useDatabase('xahau')
const sum = (values) => String(values.map(Decimal.parse).reduce((a, b) => a.add(b)))

function encoded(json, definitions) {
  const sink = new ByteSink()
  encodeObject(json, definitions, sink)
  return sink.bytes.subarray(0, sink.length)
}

describe.each([false, true])('holders (fullScan: %s)', (fullScan) => {
  it("splits each of the server's balances into what is free and what is locked", async () => {
    const holders = await db().ledger().holders(TOK, { fullScan })
    const { result } = answersOf('xahau', 'account_lines').find(
      ({ params }) => params.account === TOK.issuer,
    )
    expect(
      [...holders]
        .map((h) => [
          h.account,
          sum([h.balance, h.escrowed, h.inChannels]),
          sum([h.escrowed, h.inChannels]),
        ])
        .sort(),
    ).toEqual(
      result.lines.map((l) => [l.account, l.balance.slice(1), l.locked_balance ?? '0']).sort(),
    )
    expect(holders).toMatchObject({ total: '1295.9191', escrowed: '105.3006', inChannels: '55' })
  })

  it("counts once a high account's lock, one for the issuer, and one that it receives", async () => {
    const definitions = Definitions.parse(readFileSync(corpusPath('xahau/definitions.json')))
    const carols = { ...line(CAROL, 10), LockedBalance: usd(-7), LockCount: 2 }
    const alices = { ...line(ALICE, 5), LockedBalance: usd(1), LockCount: 1 }
    const escrow = (n, Account, Destination, value) =>
      entry('Escrow', keyOf(n), { Account, Destination, Amount: usd(value) })
    const [toIssuer, toCarol, unissued] = [
      escrow(1, CAROL, ISSUER, 3),
      escrow(2, ALICE, CAROL, 1),
      escrow(3, ISSUER, BOB, 50),
    ]
    const channel = entry('PayChannel', keyOf(4), {
      Account: CAROL,
      Amount: usd(6),
      Balance: usd(2),
    })
    const entries = [
      root(ISSUER),
      ...listed(keylet.ownerDir(ISSUER), [carols, alices, toIssuer, unissued]),
      ...listed(keylet.ownerDir(CAROL), [carols, toIssuer, toCarol, channel]),
      ...listed(keylet.ownerDir(ALICE), [alices, toCarol]),
    ].map(({ index, ...json }) => ({ index, data: encoded(json, definitions) }))
    const ledger = buildLedger(entries, { definitions })
    const holders = await ledger.holders(USD, { fullScan })
    expect([...holders]).toMatchObject([
      { account: ALICE, balance: '4', escrowed: '1', inChannels: '0' },
      { account: CAROL, balance: '3', escrowed: '3', inChannels: '4' },
    ])
    expect(holders).toMatchObject({ total: '7', escrowed: '4', inChannels: '4' })
    expect([...ledger.account(ISSUER).lines()][0]).toMatchObject({
      locked_balance: '7',
      lock_count: 2,
    })
  })
})

it("names Xahau's own flags", () => {
  const { definitions } = db().ledger()
  expect(definitions.flagNames('entry', 'AccountRoot', 0xc2801000)).toEqual([
    'AllowTrustLineClawback',
    'DefaultRipple',
    'TshCollect',
    'URITokenIssuer',
    'DisallowIncomingRemit',
  ])
  expect(definitions.flagNames('entry', 'URIToken', 1)).toEqual(['Burnable'])
})

describe('keylets', () => {
  it("give the keys of the server's URITokens", () => {
    const tokens = STATE.filter((json) => json.LedgerEntryType === 'URIToken')
    expect(tokens).toHaveLength(6)
    for (const { Issuer, URI, index } of tokens)
      expect(parseKey(`uri-token:${Issuer}:${URI}`)).toBe(index)
  })

  const [one, two] = [keyOf(1), keyOf(2)]
  it.each([
    [`hook:${ALICE}`, 'H', id(ALICE)],
    [`hook-definition:${one}`, 'D', one],
    [`hook-state:${ALICE}:${one}:${two}`, 'v', id(ALICE), one, two],
    [`hook-state-dir:${ALICE}:${two}`, 'J', id(ALICE), two],
    [`emitted-txn:${one}`, 'E', one],
    ['emitted-dir', 'F'],
    ['unl-report', 'R'],
    [`import-vl-sequence:ED${one}`, 'I', `ED${one}`],
    [`emitted-escrow:${ALICE}:${one}`, 'u', id(ALICE), one],
    [`emitted-pay-channel:${ALICE}:${BOB}:${one}`, 'x', id(ALICE), id(BOB), one],
  ])('hash the fields of %s in order', (text, letter, ...fields) => {
    expect(parseKey(text)).toBe(hashOf(Buffer.from(`\0${letter}`), ...fields))
  })

  it("put a Cron's time between its namespace and the hash of its time and owner", () => {
    const [space, time] = [Buffer.from('\0L'), '2FAF0800']
    expect(parseKey(`cron:${ALICE}:800000000`)).toBe(
      hashOf(space).slice(0, 16) + time + hashOf(space, time, id(ALICE)).slice(0, 40),
    )
  })
})

// The recorded server is older than these types, so the keys follow xahaud's source.
describe('entries that Xahau keys on a second page of namespaces', () => {
  const keyOn = (letter, ...fields) => hashOf(Buffer.from(`\x01${letter}`), ...fields)
  const XAH = { currency: 'XAH' }
  const doors = { LockingChainDoor: ALICE, IssuingChainDoor: BOB }
  const cases = [
    {
      text: `bridge:${ALICE}:XAH`,
      json: entry('Bridge', keyOn('H', id(ALICE), uint(0, 20)), { Account: ALICE }),
      params: {
        bridge_account: ALICE,
        bridge: { ...doors, LockingChainIssue: XAH, IssuingChainIssue: XAH },
      },
    },
    {
      text: `credential:${ALICE}:${BOB}:AB`,
      json: entry('Credential', keyOn('D', id(ALICE), id(BOB), 'AB'), { Subject: ALICE }),
      params: { credential: { subject: ALICE, issuer: BOB, credential_type: 'AB' } },
    },
    {
      text: `did:${ALICE}`,
      json: entry('DID', keyOn('I', id(ALICE)), { Account: ALICE }),
      params: { did: ALICE },
    },
    {
      text: `oracle:${ALICE}:7`,
      json: entry('Oracle', keyOn('R', id(ALICE), uint(7, 4)), {
        LastUpdateTime: 1000,
        PriceDataSeries: [
          { PriceData: { BaseAsset: 'BTC', QuoteAsset: 'USD', AssetPrice: uint(25, 8), Scale: 1 } },
        ],
      }),
      params: { oracle: { account: ALICE, oracle_document_id: 7 } },
    },
  ]
  let path, definitions, ledger
  const run = (command, ...rest) => runHere(command, path, ...rest, '--definitions', definitions)

  beforeAll(() => {
    const { source } = Definitions.xrpl
    const { FIELDS } = JSON.parse(readFileSync(corpusPath('xahau/definitions.json'), 'utf8'))
    const mark = FIELDS.find(([name]) => name === 'XahauActivationLgrSeq')
    definitions = join(scratchDir(), 'definitions.json')
    writeFileSync(definitions, JSON.stringify({ ...source, FIELDS: [...source.FIELDS, mark] }))
    ledger = buildLedger(cases.map(({ json }) => json))
    path = writeDatabase([ledger])
  })

  it.each(cases)('are found as $text', async ({ text, json: { index }, params }) => {
    const database = await openForTest(path, { definitions })
    expect(await callMethod(database, 'ledger_entry', params)).toMatchObject({ index })
    expect(lookUp(text, database.ledger(), database)).toEqual({ to: 'entry', key: index })
    expect(JSON.parse((await run('get', text, '--json')).stdout)).toMatchObject({ index })
    expect((await run('dump', '--from', text, '-n', 1)).stdout).toContain(index)
    expect(parseKey(text)).not.toBe(index)
  })

  it('are proven present, not absent', async () => {
    const [{ text, json }, file] = [cases[2], join(scratchDir(), 'did.proof')]
    await run('prove', text, '--out', file)
    const flags = ['--ledger-hash', ledger.hash, '--definitions', definitions, '--json']
    const { status, stdout } = await runHere('check-proof', file, text, ...flags)
    expect(status).toBe(0)
    expect(JSON.parse(stdout).entries).toMatchObject([json])
  })

  it('give an aggregate price', async () => {
    const database = await openForTest(path, { definitions })
    const params = { base_asset: 'BTC', quote_asset: 'USD', oracles: [cases[3].params.oracle] }
    expect((await callMethod(database, 'get_aggregate_price', params)).median).toBe('2.5')
  })

  it('have their keys in xahauKeylet', () => {
    expect([
      xahauKeylet.bridge(ALICE, 'XAH'),
      xahauKeylet.credential(ALICE, BOB, 'AB'),
      xahauKeylet.did(ALICE),
      xahauKeylet.oracle(ALICE, 7),
    ]).toEqual(cases.map(({ json }) => json.index))
  })
})

it('gives every field of every entry a column', async () => {
  for (const type of new Set(STATE.map((json) => json.LedgerEntryType))) {
    const { stdout } = await runHere('dump', ...wordsOf('xahau'), '--type', type, '-f', 'csv')
    const [heading, ...rows] = stdout.trimEnd().split(/\r?\n/)
    expect(heading).toMatch(/,extra$/)
    expect(rows.length).toBeGreaterThan(0)
    expect(rows.filter((row) => !row.endsWith(','))).toEqual([])
  }
})

it('says where URITokens are when it finds no NFTs', async () => {
  const { stdout, stderr } = await runHere('nfts', ...wordsOf('xahau'))
  expect(stdout).toBe('')
  expect(stderr).toContain('dump DB --type URIToken')
})

// This server ran with network ID 0, so only its state shows that it is Xahau's.
describe.each(['level', 'nudb', 'archive'])('a %s store is read as Xahau unasked', (store) => {
  const currencyOf = async (path) => (await openForTest(path)).definitions.nativeCurrency

  it('when it was extracted without state', async () => {
    const out = join(scratchDir(), 'store')
    await extractLedgers(db(), { ledgers: '2..4', out, store, state: false })
    expect(await currencyOf(out)).toBe('XAH')
  })

  it.each(['json', 'binary'])('when it was imported from a %s dump', async (format) => {
    const [dump, out] = ['dump', 'store'].map((name) => join(scratchDir(), name))
    await exportLedger(db().ledger(), { out: dump, format })
    expect(await importLedgers(dump, { out, store })).toEqual([db().ledger().header])
    expect(await currencyOf(out)).toBe('XAH')
  })
})
