import { Argument } from 'commander'
import { InputError } from '../../base/errors.js'
import { finish } from '../../base/steps.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { Account } from '../../queries/account.js'
import { parseAddress } from '../../protocol/address.js'
import * as methods from '../../rpc/account.js'
import { type Request, unpagedRequest } from '../../rpc/request.js'
import type { Result } from '../../rpc/result.js'
import { oneOf } from '../flags/choice.js'
import {
  commaList,
  ledgerCommand,
  type LedgerFlags,
  typeOption,
  withLedger,
} from '../flags/command.js'
import { entryColumns, fieldFacts } from '../print/fields.js'
import { printJson, printResult } from '../print/output.js'
import { printFacts, printTable } from '../print/table.js'
import {
  lineColumns,
  NFT_COLUMNS,
  OBLIGATION_COLUMNS,
  obligationRows,
  offerColumns,
  summaryFacts,
} from '../print/account.js'

const PARTS = ['info', 'lines', 'offers', 'objects', 'nfts', 'obligations'] as const
type Part = (typeof PARTS)[number] | undefined

interface Flags extends LedgerFlags {
  readonly type?: string[]
  readonly hotWallet?: string[]
}

const RESULTS: Record<(typeof PARTS)[number], (request: Request, flags: Flags) => Result> = {
  info: methods.accountInfo,
  lines: methods.accountLines,
  offers: methods.accountOffers,
  objects: (request, { type }) => methods.accountObjects(request, type),
  nfts: methods.accountNfts,
  obligations: (request) => finish(methods.gatewayBalances(request)),
}

export default ledgerCommand('account', {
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
  ],
})
  .argument('<ADDRESS>', 'a classic address or an X-address')
  .addArgument(oneOf(new Argument('[PART]', 'what to show in place of the summary'), PARTS))
  .addOption(typeOption())
  .option(
    '--hot-wallet <ADDRESSES>',
    'with obligations, list separately what these accounts hold',
    commaList,
  )
  .action((path: string, addressText: string, part: Part, flags: Flags) => {
    const address = parseAddress(addressText)
    if (flags.type && part !== 'objects') throw misplaced('--type', 'objects')
    if (flags.hotWallet && part !== 'obligations') throw misplaced('--hot-wallet', 'obligations')
    return withLedger(path, flags, (ledger, database) => {
      const account = ledger.account(address)
      if (!flags.json || !part) return show(ledger, account, part, flags)
      const params = { account: address, hotwallet: flags.hotWallet?.map(parseAddress) }
      return printResult(RESULTS[part](unpagedRequest(database, ledger, params), flags))
    })
  })

const misplaced = (flag: string, part: Part) =>
  new InputError('INVALID_ARGUMENT', `${flag} applies only to \`account DB ADDRESS ${part}\`.`)

function show(ledger: Ledger, account: Account, part: Part, flags: Flags): Promise<void> {
  const { definitions } = ledger
  const none = (noun: string) => `${account.address} has no ${noun} in ledger ${ledger.sequence}.`

  switch (part) {
    case 'info':
      return printFacts(fieldFacts(account.entry.json, ledger))
    case 'lines':
      return printTable(account.lines(), lineColumns(definitions), none('trust lines'))
    case 'offers':
      return printTable(account.offers(), offerColumns(ledger), none('offers'))
    case 'nfts':
      return printTable(account.nfts(), NFT_COLUMNS, none('NFTs'))
    case 'objects':
      return printTable(
        account.objects(flags),
        entryColumns(ledger),
        none(flags.type ? 'such objects' : 'objects'),
      )
    case 'obligations': {
      const obligations = account.obligations({ hotWallets: flags.hotWallet })
      const rows = obligationRows(obligations, definitions.nativeCurrency)
      return printTable(rows, OBLIGATION_COLUMNS, none('obligations or tokens'))
    }
    case undefined: {
      if (!flags.json) return printFacts(summaryFacts(ledger, account))
      const { reserveAssumed, ...summary } = account.summary()
      const place = { ledger_hash: ledger.hash, ledger_index: ledger.sequence }
      return printJson({ ...summary, reserve_assumed: reserveAssumed, ...place })
    }
  }
}
