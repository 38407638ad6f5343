import type { ExportColumn } from '../../export/index.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { Holder, Holders } from '../../queries/holders/holders.js'
import { parseAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { DROP_PLACES, isNative, isToken } from '../../protocol/decimal-amount.js'
import { display } from '../../protocol/display.js'
import type { Asset } from '../../protocol/json.js'
import {
  jobsOption,
  ledgerCommand,
  type LedgerFlags,
  wholeNumber,
  withLedger,
} from '../flags/command.js'
import { counted, mapItems, notice, printJsonLines, printLines } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { type OutputFlags, wantsRowOutput, withRowOutput, writeRows } from '../flags/row-output.js'
import type { Column } from '../print/table.js'
import {
  ASSET_HELP,
  caseHint,
  numberColumn,
  numberText,
  printTableOr,
  unitOf,
} from '../print/cells.js'

interface Flags extends LedgerFlags, OutputFlags {
  readonly min?: string
  readonly top?: number
  readonly zero?: boolean
  readonly fullScan?: boolean
  readonly jobs?: number
}

export default withRowOutput(
  ledgerCommand('holders', {
    summary: 'list who holds an asset, largest balance first',
    details:
      "A token's holders come from its issuer's directory. XRP and MPTs take a pass over the " +
      'whole ledger. The table and --min are in XRP; JSON and files are in drops.',
    examples: [
      'holders sample XRP --top 10',
      'holders sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --min 1000 --ledger 25',
      'holders sample USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --format csv',
    ],
  })
    .argument('<ASSET>', ASSET_HELP)
    .option('--min <AMOUNT>', 'only balances of this much or more')
    .option('--top <N>', 'only the largest so many; the total still counts them all', wholeNumber)
    .option('--zero', 'include zero balances')
    .option('--full-scan', "read the whole ledger, not the issuer's directory")
    .addOption(jobsOption()),
).action((path: string, assetText: string, flags: Flags) =>
  withLedger(path, flags, async (ledger) => {
    const asset = parseAsset(assetText, ledger.definitions.nativeCurrency)
    const min = flags.min === undefined ? undefined : parseMin(flags.min, asset)
    const onProgress = showProgress('Reading')
    const find = () => ledger.holders(asset, { ...flags, min, onProgress })
    if (wantsRowOutput(flags)) {
      // A generator, so that a refused --out costs no pass over the ledger.
      const rows = (async function* () {
        yield* jsonRows(ledger, await find())
      })()
      const query = { asset, min, top: flags.top, zero: flags.zero }
      return writeRows(ledger, rows, flags, { name: 'holders', columns: fileColumns(asset), query })
    }
    const holders = await find()
    if (flags.json) return printJsonLines(jsonRows(ledger, holders))
    const nothing = `Ledger ${ledger.sequence} has no such holders of ${display.asset(asset)}.${caseHint(asset)}`
    await printTableOr(nothing, ranked(holders), tableColumns(holders))
    if (holders.count > 0) await printLines(['', totalOf(ledger, holders)])
  }),
)

// Only whole groups of three are thousands: "1,5" may be someone's one and a half.
function parseMin(text: string, asset: Asset): string {
  const digits = text
    .trim()
    .replace(/^[1-9]\d{0,2}([,_]\d{3})+(?=\.|$)/, (whole) => whole.replace(/\D/g, ''))
  return String(Decimal.parse(digits).shift(isNative(asset) ? DROP_PLACES : 0))
}

function* jsonRows(ledger: Ledger, holders: Holders): Generator<object> {
  yield* mapItems(holders, ({ inChannels, deepFrozen, ...holder }) => ({
    ...holder,
    ...(inChannels !== undefined && { in_channels: inChannels }),
    ...(deepFrozen !== undefined && { deep_frozen: deepFrozen }),
  }))
  notice(totalOf(ledger, holders))
}

function fileColumns(asset: Asset): ExportColumn[] {
  const type = isToken(asset) ? 'decimal' : 'integer'
  return [
    { name: 'account', type: 'text' },
    { name: 'balance', type },
    { name: 'escrowed', type },
    isNative(asset) ? { name: 'in_channels', type } : { name: 'frozen', type: 'boolean' },
    ...(isToken(asset) ? [{ name: 'deep_frozen', type: 'boolean' } as const] : []),
  ]
}

type Row = Holder & { readonly rank: number }

function ranked(holders: Holders): Iterable<Row> {
  let rank = 0
  return mapItems(holders, (holder) => ({ ...holder, rank: ++rank }))
}

const inWholeUnits = (asset: Asset, value = '0'): string =>
  isNative(asset) ? `${value}e-${DROP_PLACES}` : value

function tableColumns({ asset, escrowed }: Holders): Column<Row>[] {
  const amounts = (title: string, name: 'balance' | 'escrowed' | 'inChannels') =>
    numberColumn<Row>(`${title} (${unitOf(asset)})`, (row) => inWholeUnits(asset, row[name]))
  return [
    { title: '#', cell: (row) => row.rank, align: 'right' },
    { title: 'Account', cell: (row) => row.account },
    amounts('Balance', 'balance'),
    ...(isNative(asset) || escrowed !== '0' ? [amounts('In escrows', 'escrowed')] : []),
    isNative(asset)
      ? amounts('In channels', 'inChannels')
      : {
          title: 'Note',
          cell: (row) => (row.deepFrozen ? 'deep frozen' : row.frozen ? 'frozen' : ''),
        },
  ]
}

function totalOf(
  ledger: Ledger,
  { asset, count, total, escrowed, inChannels, frozen }: Holders,
): string {
  const amount = (value: string) => `${numberText(inWholeUnits(asset, value))} ${unitOf(asset)}`
  return [
    `Total in ledger ${ledger.sequence}: ${amount(total)} with ${counted(count, 'holder')}.${count === 0 ? caseHint(asset) : ''}`,
    escrowed !== '0' && `Escrows hold another ${amount(escrowed)}.`,
    inChannels !== '0' && `Channels hold another ${amount(inChannels)}.`,
    frozen && 'The issuer has frozen it for everyone.',
  ]
    .filter(Boolean)
    .join(' ')
}
