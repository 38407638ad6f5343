import { holdersDataset } from '../../datasets/holders.js'
import type { Ledger } from '../../ledger/ledger.js'
import { counted } from '../../present/numbers.js'
import { holderNote, type Units, unitsOf } from '../../present/units.js'
import { parseAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { DROP_PLACES, isNative, isToken } from '../../protocol/decimal-amount.js'
import type { Asset } from '../../protocol/json.js'
import type { Holder, Holders } from '../../queries/holders/holders.js'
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
  writeDataset,
} from '../flags/row-output.js'
import { caseHint } from '../print/errors.js'
import { mapItems, notice, printLines, wrapped } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { type Column, printTable } from '../print/table.js'

interface Flags extends LedgerFlags, OutputFlags {
  readonly min?: string
  readonly top?: number
  readonly limit?: number
  readonly zero?: boolean
  readonly fullScan?: boolean
  readonly jobs?: number
}

export default withRowOutput(
  ledgerCommand('holders', {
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
      "find a token's holders by reading the whole ledger, in case the issuer's list is " +
        'broken',
    )
    .addOption(jobsOption()),
).action((path: string, assetText: string, flags: Flags) =>
  withLedger(path, flags, async (ledger) => {
    const asset = parseAsset(assetText, ledger.definitions.nativeCurrency)
    const min = flags.min === undefined ? undefined : parseMin(flags.min, asset)
    const options = {
      min,
      top: flags.top ?? flags.limit,
      zero: flags.zero,
      fullScan: flags.fullScan,
    }
    const work = { jobs: flags.jobs, onProgress: showProgress('Reading') }
    if (flags.json || wantsRowOutput(flags)) {
      let total = ''
      const onRanked = (holders: Holders) => (total = totalOf(ledger, holders))
      await writeDataset(holdersDataset(ledger, asset, options, onRanked), flags, work)
      notice(total)
      return
    }
    const holders = await ledger.holders(asset, { ...options, ...work })
    const units = unitsOf(ledger)
    const nothing = `Ledger ${ledger.sequence} has no ${min === undefined ? '' : 'such '}holders of ${units.asset(asset)}.${caseHint(asset)}`
    let rank = 0
    const rows = mapItems(holders, (holder) => ({ holder, rank: ++rank }))
    await printTable(rows, tableColumns(units, holders), nothing)
    if (holders.count > 0) await printLines(['', wrapped(totalOf(ledger, holders))])
  }),
)

// Only whole groups of three are thousands: "1,5" may be someone's one and a half.
function parseMin(text: string, asset: Asset): string {
  const digits = text
    .trim()
    .replace(/^[1-9]\d{0,2}([,_]\d{3})+(?=\.|$)/, (whole) => whole.replace(/\D/g, ''))
  return String(Decimal.parse(digits).shift(isNative(asset) ? DROP_PLACES : 0))
}

interface Row {
  readonly holder: Holder
  readonly rank: number
}

function tableColumns(units: Units, holders: Holders): Column<Row>[] {
  const { asset } = holders
  const amounts = (
    title: string,
    name: 'balance' | 'escrowed' | 'inChannels' | 'limit',
    optional?: number,
  ): Column<Row> => ({
    title: `${title} (${units.code(asset)})`,
    cell: ({ holder }) => units.number(holder[name] ?? '0', asset),
    align: 'point',
    optional,
  })
  const hasAny = (name: 'escrowed' | 'inChannels') => isNative(asset) || holders[name] !== '0'
  return [
    { title: '#', cell: ({ rank }) => rank, align: 'right' },
    { title: 'Account', cell: ({ holder }) => holder.account },
    amounts('Balance', 'balance'),
    ...(hasAny('escrowed') ? [amounts('In escrows', 'escrowed', 1)] : []),
    ...(hasAny('inChannels') ? [amounts('In channels', 'inChannels', 2)] : []),
    ...(isToken(asset) ? [amounts('Limit', 'limit', 3)] : []),
    { title: 'Note', cell: ({ holder }) => holderNote(holder) },
  ]
}

function totalOf(
  ledger: Ledger,
  { asset, count, total, escrowed, inChannels, frozen }: Holders,
): string {
  const units = unitsOf(ledger)
  const amount = (value: string) =>
    'currency' in asset
      ? `${units.number(value, asset)} ${units.code(asset)}`
      : units.quantity(value, asset)
  return [
    `Total in ledger ${ledger.sequence}: ${amount(total)} with ${counted(count, 'holder')}.${count === 0 ? caseHint(asset) : ''}`,
    escrowed !== '0' && `Escrows hold another ${amount(escrowed)}.`,
    inChannels !== '0' && `Channels hold another ${amount(inChannels)}.`,
    frozen && 'The issuer has frozen it for everyone.',
  ]
    .filter(Boolean)
    .join(' ')
}
