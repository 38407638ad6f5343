import { parseHash } from '../../bytes/hex.js'
import { bookDataset } from '../../datasets/book.js'
import { type Units, unitsOf } from '../../present/units.js'
import { parseAddress } from '../../protocol/address.js'
import { valueOf } from '../../protocol/decimal-amount.js'
import { Decimal } from '../../protocol/decimal.js'
import type { Asset } from '../../protocol/json.js'
import { type BookOptions, type DepthRow, parsePair } from '../../queries/book.js'
import { bookOffers } from '../../rpc/markets.js'
import { unpagedRequest } from '../../rpc/request.js'
import { ASSET_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import {
  limited,
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeDataset,
} from '../flags/row-output.js'
import { caseHint } from '../print/errors.js'
import { printResult } from '../print/output.js'
import { type Column, numberColumn, printTable } from '../print/table.js'

type Flags = LedgerFlags & OutputFlags & BookOptions & { domain?: string; limit?: number }

export default withRowOutput(
  ledgerCommand('book', {
    summary: 'show an order book at full depth, best price first',
    details:
      "The size shown for an offer is what a taker can really get from it, given its owner's " +
      'funds, the transfer fee, freezes and expiry. An AMM pool is not part of the book: see ' +
      '`shamap amm`.',
    examples: [
      'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP',
      'book sample XRP USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --funded --json',
      'book sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq XRP --format csv',
    ],
  })
    .argument('<TAKER_GETS>', `what the offers sell: ${ASSET_HELP}`)
    .argument('<TAKER_PAYS>', 'the asset that the offers ask in return')
    .option('--funded', 'hide offers that cannot trade')
    .option(
      '--taker <ADDRESS>',
      'the account that would take the offers, which matters because an issuer pays no ' +
        'transfer fee',
    )
    .option('--domain <ID>', 'show the book of this permissioned domain, in place of the open one')
    .addOption(limitOption()),
).action((path: string, getsText: string, paysText: string, flags: Flags) =>
  withLedger(path, flags, (ledger, database) => {
    const [gets, pays] = parsePair(ledger, getsText, paysText)
    const dataset = limited(bookDataset(ledger, gets, pays, flags), flags.limit)
    if (wantsRowOutput(flags)) return writeDataset(dataset, flags)
    if (flags.json) {
      const { taker, domain, funded, limit } = flags
      const params = {
        taker_gets: gets,
        taker_pays: pays,
        taker: taker && parseAddress(taker),
        domain: domain && parseHash(domain, 'domain ID'),
        limit,
      }
      return printResult(bookOffers(unpagedRequest(database, ledger, params), funded))
    }
    const units = unitsOf(ledger)
    const nothing =
      `Ledger ${ledger.sequence} has no ${flags.funded ? 'funded ' : ''}offers of ` +
      `${units.asset(gets)} for ${units.asset(pays)}.${caseHint(gets, pays)}`
    return printTable(dataset.rows({}), depthColumns(units, gets, pays), nothing)
  }),
)

function depthColumns(units: Units, gets: Asset, pays: Asset): Column<DepthRow>[] {
  // A row is in whole XRP already, but in an MPT's smallest unit.
  const [getsScale, paysScale] = [gets, pays].map((asset) =>
    'mpt_issuance_id' in asset ? units.places(asset) : 0,
  )
  const shifted = (value: string, places: number) =>
    places === 0 ? value : String(Decimal.parse(value).shift(places))
  const noteOn = ({ offer, status }: DepthRow) =>
    status === 'funded'
      ? ''
      : `${status}, offers ${units.number(String(valueOf(offer.TakerGets)), gets)}`
  return [
    numberColumn(`Price (${units.code(pays)})`, (row) => shifted(row.price, getsScale - paysScale)),
    numberColumn(`Size (${units.code(gets)})`, (row) => shifted(row.size, -getsScale)),
    {
      ...numberColumn(`Total (${units.code(gets)})`, (row) => shifted(row.total, -getsScale)),
      optional: 1,
    },
    { title: 'Owner', cell: ({ offer }) => offer.Account },
    { title: 'Sequence', cell: ({ offer }) => offer.Sequence, align: 'right', optional: 2 },
    { title: 'Note', cell: noteOn },
  ]
}
