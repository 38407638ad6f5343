// Every reply of today's servers that a command answers too. Transactions are in recorded.test.ts.
import { describe, expect, it } from 'vitest'
import { jsonLines } from '../support/cli.js'
import { answersOf, recordedStates } from '../support/corpus.js'
import { runHere, wordsOf } from './open.js'

const asset = ({ currency, issuer, mpt_issuance_id }) =>
  mpt_issuance_id ?? (issuer ? `${currency}.${issuer}` : currency)
const flag = (name, value) => (value === undefined ? [] : [name, String(value)])

// The command for a request, or nothing if the request has a parameter that no flag stands for.
const COMMANDS = {
  account_info: (p) => !p.signer_lists && ['account', p.account, 'info'],
  account_lines: (p) => !p.peer && ['account', p.account, 'lines'],
  account_offers: (p) => ['account', p.account, 'offers'],
  account_objects: (p) => ['account', p.account, 'objects', ...flag('--type', p.type)],
  account_nfts: (p) => ['account', p.account, 'nfts'],
  gateway_balances: (p) => [
    'account',
    p.account,
    'obligations',
    ...flag('--hot-wallet', p.hotwallet),
  ],
  book_offers: (p) => [
    'book',
    asset(p.taker_gets),
    asset(p.taker_pays),
    ...flag('--domain', p.domain),
    ...flag('--limit', p.limit),
  ],
  amm_info: (p) => !p.account && ['amm', asset(p.asset), asset(p.asset2)],
  nft_buy_offers: (p) => ['nft-offers', p.nft_id, 'buy'],
  nft_sell_offers: (p) => ['nft-offers', p.nft_id, 'sell'],
  ledger_entry: (p) => p.index && ['get', p.index, ...(p.binary ? ['--binary'] : [])],
}

const EXIT_CODES = {
  actNotFound: 1,
  entryNotFound: 1,
  lgrNotFound: 1,
  actMalformed: 2,
  invalidParams: 2,
}

/** A method's replies, with the pages of a list joined. */
function wholeAnswers(name, method) {
  const whole = []
  for (const { params, result } of answersOf(name, method)) {
    const { marker, limit, ...unpaged } = structuredClone(result)
    const earlier =
      params.marker &&
      whole.findLast(
        (answer) =>
          answer.marker === params.marker && answer.params.api_version === params.api_version,
      )
    if (!earlier)
      whole.push({ params, marker, result: marker && limit ? unpaged : structuredClone(result) })
    else {
      const list = Object.keys(unpaged).find((member) => Array.isArray(unpaged[member]))
      earlier.result[list].push(...unpaged[list])
      earlier.marker = marker
    }
  }
  return whole
}

async function expectRecorded(name, method, adjust = (result) => result) {
  const runs = new Map()
  for (const { params, result } of wholeAnswers(name, method)) {
    const [command, ...rest] = COMMANDS[method](params) || []
    if (!command) continue
    const words = [command, ...wordsOf(name), ...rest, '--ledger', params.ledger_index, '--json']
    const line = words.join(' ')
    if (!runs.has(line)) runs.set(line, await runHere(...words))
    const { status, stdout, stderr } = runs.get(line)
    expect(status, `${line}: ${stderr}`).toBe(result.error ? EXIT_CODES[result.error] : 0)
    if (!result.error) expect(JSON.parse(stdout), line).toStrictEqual(adjust(result))
  }
  expect(runs.size).toBeGreaterThan(0)
}

async function expectStates(name) {
  for (const binary of [false, true]) {
    const states = recordedStates(name, binary)
    expect(states.size).toBeGreaterThan(0)
    for (const [sequence, pages] of states) {
      const format = binary ? 'binary' : 'ndjson'
      const { stdout } = await runHere('dump', ...wordsOf(name), '-l', sequence, '-f', format)
      // Both versions of the API were asked.
      const state = [...new Map(pages.map((entry) => [entry.index, entry])).values()]
      expect(jsonLines(stdout)).toStrictEqual(state)
    }
  }
}

describe('xrpld 3.2', () => {
  it.each(Object.keys(COMMANDS).filter((method) => method !== 'ledger_entry'))(
    '%s is equal member for member, with its pages joined',
    (method) => expectRecorded('modern', method),
  )

  it("ledger_entry's entry is equal member for member", () =>
    expectRecorded(
      'modern',
      'ledger_entry',
      ({ index, node, node_binary }) => node ?? { data: node_binary, index },
    ))

  it("ledger_data's entries are equal member for member", () => expectStates('modern'))
})

describe('xahaud', () => {
  it('account_info is equal, but for a flag that only later servers list', () =>
    expectRecorded('xahau', 'account_info', (result) => ({
      ...result,
      account_flags: {
        ...result.account_flags,
        uriTokenIssuer: (result.account_data.Flags & 0x40000000) !== 0,
      },
    })))

  it.each(['account_offers', 'account_objects', 'gateway_balances', 'book_offers'])(
    '%s is equal member for member',
    (method) => expectRecorded('xahau', method),
  )

  it('account_lines is equal, taking a false flag as an absent one', () =>
    expectRecorded('xahau', 'account_lines', (result) => ({
      ...result,
      lines: result.lines.map((line) =>
        Object.fromEntries(Object.entries(line).filter(([, value]) => value !== false)),
      ),
    })))

  it("ledger_data's entries are equal member for member", () => expectStates('xahau'))
})
