import { holderColumns, holdersTotal } from '../../present/reports/holders.js'
import { caseHint, unitsOf } from '../../present/units.js'
import { parseAsset } from '../../protocol/asset.js'
import { parseQuantity } from '../../protocol/decimal-amount.js'
import type { Holders } from '../../queries/holders/holders.js'
import { HOLDERS } from '../../tables/holders.js'
import {
  ASSET_HELP,
  jobsOption,
  ledgerCommand,
  type LedgerFlags,
  wholeNumber,
  withLedger,
} from '../flags/command.js'
import {
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeTable,
} from '../flags/row-output.js'
import { mapItems, notice, printProse } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { printTable } from '../print/table.js'

interface Flags extends LedgerFlags, OutputFlags {
  readonly min?: string
  readonly top?: number
  readonly zero?: boolean
  readonly fullScan?: boolean
}

const command = ledgerCommand('holders', {
  summary: 'list who holds an asset, largest balance first',
  details:
    "A token's holders are read from its issuer's list of trust lines. For XRP or an MPT, " +
    'the whole ledger is read. The table and --min count XRP in whole units, but JSON and ' +
    'files count it in drops, which are millionths. An MPT is counted in its smallest unit ' +
    'everywhere but in the table.',
  examples: [
    'holders sample XRP --top 10',
    'holders sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --min 1000 --ledger 25',
    'holders sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --format csv',
  ],
})
  .argument('<ASSET>', ASSET_HELP)
  .option('--min <AMOUNT>', 'only balances of this much or more')
  .option(
    '--top <N>',
    'list only the N largest holders; the total still counts them all',
    wholeNumber,
  )
  .addOption(limitOption('the same as --top').conflicts('top'))
  .option('--zero', 'include zero balances')
  .option(
    '--full-scan',
    "find a token's holders by reading the whole ledger, in case the issuer's list is " + 'broken',
  )
  .addOption(jobsOption())

export default withRowOutput(command).action((path: string, assetText: string, flags: Flags) =>
  withLedger(path, flags, async (ledger) => {
    const asset = parseAsset(assetText, ledger.definitions.nativeCurrency)
    const min = flags.min === undefined ? undefined : parseQuantity(flags.min, asset)
    const options = {
      min,
      top: flags.top ?? flags.limit,
      zero: flags.zero,
      fullScan: flags.fullScan,
    }
    const work = { jobs: flags.jobs, onProgress: showProgress('Reading') }
    if (flags.json || wantsRowOutput(flags)) {
      let total = ''
      const onRanked = (holders: Holders) => (total = holdersTotal(ledger, holders))
      const table = HOLDERS.select(ledger, { ...options, asset, onRanked })
      await writeTable(table, { ...flags, limit: undefined }, work.onProgress)
      notice(total)
      return
    }
    const holders = await ledger.holders(asset, { ...options, ...work })
    const units = unitsOf(ledger)
    const nothing = `Ledger ${ledger.sequence} has no ${min === undefined ? '' : 'such '}holders of ${units.asset(asset)}.${caseHint(asset)}`
    let rank = 0
    const rows = mapItems(holders, (holder) => ({ holder, rank: ++rank }))
    await printTable(rows, holderColumns(units, holders), nothing)
    if (holders.count > 0 || holders.confidential)
      await printProse('', holdersTotal(ledger, holders))
  }),
)
