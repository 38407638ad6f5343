import { parseHash } from '../../bytes/hex.js'
import { parseAddress } from '../../protocol/address.js'
import type { Ledger } from '../../ledger/ledger.js'
import { type BookOptions, type DepthRow, parsePair } from '../../queries/book.js'
import { display } from '../../protocol/display.js'
import type { Asset } from '../../protocol/json.js'
import { bookOffers } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { type OutputFlags, wantsRowOutput, withRowOutput, writeRows } from '../flags/row-output.js'
import { ASSET_HELP, caseHint, numberColumn, printTableOr, unitOf } from '../print/cells.js'
import { printResult } from '../print/result.js'
import { writesTable } from '../flags/tabular.js'

type Flags = LedgerFlags & OutputFlags & BookOptions & { domain?: string }

// The server's fields, then the figures of the table.
const COLUMNS = [
  { name: 'index', type: 'text' },
  { name: 'Account', type: 'text' },
  { name: 'Sequence', type: 'integer' },
  { name: 'Flags', type: 'integer' },
  { name: 'Expiration', type: 'integer' },
  { name: 'TakerGets', type: 'amount' },
  { name: 'TakerPays', type: 'amount' },
  { name: 'quality', type: 'decimal' },
  { name: 'owner_funds', type: 'decimal' },
  { name: 'taker_gets_funded', type: 'amount' },
  { name: 'taker_pays_funded', type: 'amount' },
  { name: 'price', type: 'decimal' },
  { name: 'size', type: 'decimal' },
  { name: 'total', type: 'decimal' },
  { name: 'status', type: 'text' },
] as const

export default withRowOutput(
  ledgerCommand('book', {
    summary: 'show an order book at full depth, best price first',
    details:
      'Size is what a taker can get from an offer, after its funds, fees, freezes and expiry. ' +
      'An AMM pool is not part of the book: see `shamap amm`.',
    examples: [
      'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP',
      'book sample XRP USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --funded --json',
      'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP --format csv',
    ],
  })
    .argument('<TAKER_GETS>', `what the offers sell: ${ASSET_HELP}`)
    .argument('<TAKER_PAYS>', 'what they ask for it')
    .option('--funded', 'hide offers that cannot trade')
    .option('--taker <ADDRESS>', 'who would take the offers: the issuer pays no transfer fee')
    .option('--domain <ID>', "a permissioned domain's book, in place of the open one"),
).action((path: string, getsText: string, paysText: string, flags: Flags) =>
  withLedger(path, flags, (ledger, database) => {
    const [gets, pays] = parsePair(ledger, getsText, paysText)
    const { domain, taker, funded } = flags
    if (wantsRowOutput(flags)) {
      const query = { taker_gets: gets, taker_pays: pays, domain, taker, funded }
      const rows = writesTable(flags)
        ? flatten(ledger.bookDepth(gets, pays, flags))
        : ledger.book(gets, pays, flags)
      return writeRows(ledger, rows, flags, { name: 'book', columns: COLUMNS, query })
    }
    if (!flags.json) return printDepth(ledger, gets, pays, flags)
    const params = {
      taker_gets: gets,
      taker_pays: pays,
      taker: taker && parseAddress(taker),
      domain: domain && parseHash(domain, 'domain ID'),
    }
    return printResult(bookOffers(unpagedRequest(database, ledger, params), funded))
  }),
)

function* flatten(rows: Iterable<DepthRow>): Generator<object> {
  for (const { offer, ...figures } of rows) yield { ...offer, ...figures }
}

function printDepth(ledger: Ledger, gets: Asset, pays: Asset, options: BookOptions): Promise<void> {
  const nothing =
    `Ledger ${ledger.sequence} has no ${options.funded ? 'funded ' : ''}offers of ` +
    `${display.asset(gets)} for ${display.asset(pays)}.${caseHint(gets, pays)}`
  return printTableOr(nothing, ledger.bookDepth(gets, pays, options), [
    numberColumn(`Price (${unitOf(pays)})`, (row) => row.price),
    numberColumn(`Size (${unitOf(gets)})`, (row) => row.size),
    numberColumn(`Total (${unitOf(gets)})`, (row) => row.total),
    { title: 'Owner', cell: ({ offer }) => offer.Account },
    { title: 'Sequence', cell: ({ offer }) => offer.Sequence, align: 'right' },
    { title: 'Note', cell: noteOn },
  ])
}

function noteOn({ offer: { TakerGets }, status }: DepthRow): string {
  if (status === 'funded') return ''
  const offered =
    typeof TakerGets === 'string' ? display.xrp(TakerGets) : display.number(TakerGets.value)
  return `${status}, offers ${offered}`
}
