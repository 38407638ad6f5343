import { Argument } from 'commander'
import { invalid } from '../../base/errors.js'
import { finish } from '../../base/stream.js'
import {
  accountFacts,
  lineColumns,
  obligationColumns,
  offerColumns,
} from '../../present/reports/account.js'
import { entryColumns, fieldFacts } from '../../present/reports/entries.js'
import { OWN_NFT_COLUMNS } from '../../present/reports/nfts.js'
import type { Column } from '../../present/table.js'
import { parseAddress } from '../../protocol/address.js'
import * as methods from '../../rpc/account.js'
import { type Request, unpagedRequest } from '../../rpc/request.js'
import { firstItems, type Result } from '../../rpc/result.js'
import { LINES, OBJECTS, OBLIGATIONS, OFFERS } from '../../tables/account.js'
import { NFTS } from '../../tables/nfts.js'
import type { LedgerTable } from '../../tables/table.js'
import { oneOf } from '../flags/choice.js'
import {
  commaList,
  ledgerCommand,
  type LedgerFlags,
  typeOption,
  withLedger,
} from '../flags/command.js'
import { type OutputFlags, showTable, wantsRowOutput, withRows } from '../flags/row-output.js'
import { printJson, printResult } from '../print/output.js'
import { printFacts } from '../print/table.js'

const LISTS = ['lines', 'offers', 'objects', 'nfts', 'obligations'] as const
type ListPart = (typeof LISTS)[number]
type Part = ListPart | 'info' | undefined

interface Flags extends LedgerFlags, OutputFlags {
  readonly type?: string[]
  readonly hotWallet?: string[]
}

const command = ledgerCommand('account', {
  summary: 'show an account, or its trust lines, offers or NFTs',
  details:
    'Without PART, this prints a summary. The part `objects` is everything that the account ' +
    'owns, and `obligations` is the total of each token that it has issued. With --json, a ' +
    "part has the form of a server's answer to the matching method, such as account_lines, " +
    'but comes whole and not in pages.',
  examples: [
    'account sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'account sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq lines --ledger 25',
    'account sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq objects --type Offer --json',
    'account sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq obligations',
    'account sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq lines --out lines.csv',
  ],
})
  .argument('<ADDRESS>', 'a classic address or an X-address')
  .addArgument(
    oneOf(new Argument('[PART]', 'what to show in place of the summary'), ['info', ...LISTS]),
  )
  .addOption(typeOption())
  .option(
    '--hot-wallet <ADDRESSES>',
    'with obligations, list separately what these accounts hold',
    commaList,
  )

export default withRows(command).action((path: string, text: string, part: Part, flags: Flags) => {
  const address = parseAddress(text)
  const isList = part !== undefined && part !== 'info'
  if (flags.type && part !== 'objects') throw misplaced('--type', 'objects')
  if (flags.hotWallet && part !== 'obligations') throw misplaced('--hot-wallet', 'obligations')
  if (!isList && (wantsRowOutput(flags) || flags.limit)) {
    throw invalid(`Only a list has rows to write or to limit. Name one: ${LISTS.join(', ')}.`)
  }
  if (part === 'obligations' && flags.json && flags.limit && !wantsRowOutput(flags)) {
    throw invalid('With --json the obligations are one object. To limit rows, use --format ndjson.')
  }
  return withLedger(path, flags, (ledger, database) => {
    const account = ledger.account(address)
    const params = { account: address, hotwallet: flags.hotWallet?.map(parseAddress) }
    const request = unpagedRequest(database, ledger, params)
    if (isList) return showList(request, address, part, flags)
    if (part && flags.json) return printResult(methods.accountInfo(request))
    if (part) return printFacts(fieldFacts(account.entry.json, ledger))
    if (!flags.json) return printFacts(accountFacts(ledger, account))
    const { reserveAssumed, reserveParts, ...summary } = account.summary()
    const place = { ledger_hash: ledger.hash, ledger_index: ledger.sequence }
    return printJson({
      ...summary,
      reserve_parts: reserveParts,
      reserve_assumed: reserveAssumed,
      ...place,
    })
  })
})

const misplaced = (flag: string, part: Part) =>
  invalid(`${flag} applies only to \`account DB ADDRESS ${part}\`.`)

function showList(request: Request, address: string, part: ListPart, flags: Flags): Promise<void> {
  const { ledger } = request
  const { type, hotWallet: hotWallets } = flags
  const options = { account: address, owner: address, type, hotWallets }
  const show = <Item>(
    noun: string,
    table: LedgerTable<Item>,
    columns: readonly Column<Item>[],
    method: (request: Request) => Result,
  ) =>
    showTable(table.select(ledger, options), flags, {
      columns,
      nothing: `${address} has no ${noun} in ledger ${ledger.sequence}.`,
      printJson: () => printResult(firstItems(method(request), flags.limit)),
    })

  switch (part) {
    case 'lines':
      return show('trust lines', LINES, lineColumns(ledger), methods.accountLines)
    case 'offers':
      return show('offers', OFFERS, offerColumns(ledger), methods.accountOffers)
    case 'nfts':
      return show('NFTs', NFTS, OWN_NFT_COLUMNS, methods.accountNfts)
    case 'objects':
      return show(type ? 'such objects' : 'objects', OBJECTS, entryColumns(ledger), () =>
        methods.accountObjects(request, type),
      )
    case 'obligations':
      return show('obligations or tokens', OBLIGATIONS, obligationColumns(request.native), () =>
        finish(methods.gatewayBalances(request)),
      )
  }
}
