// What the commands over a span of transactions share: the flags that choose those, and the output.
import { type Command, Option } from 'commander'
import { StoreError } from '../../base/errors.js'
import type { Progress } from '../../base/progress.js'
import { first, type Stream } from '../../base/stream.js'
import type { Database } from '../../ledger/database.js'
import { runsText } from '../../ledger/runs.js'
import { transactionTypes } from '../../ledger/span/filter.js'
import { coverageText, noRowsText } from '../../present/reports/transactions.js'
import { parseAddress } from '../../protocol/address.js'
import { Definitions } from '../../protocol/definitions.js'
import { shard } from '../../tables/shapes.js'
import type { DatabaseTable } from '../../tables/table.js'
import { clearStatusLine, mapItems, notice } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { suggesting } from './choice.js'
import {
  commaList,
  jobsOption,
  type LedgerFlags,
  listOf,
  wholeNumber,
  withDatabase,
} from './command.js'
import {
  isOnScreen,
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeTable,
} from './row-output.js'
import { type SpanFlags, withSpan } from './span.js'

export interface TransactionFlags extends LedgerFlags, SpanFlags, OutputFlags {
  readonly account?: string[]
  readonly type?: string[]
  readonly result?: string[]
  readonly tag?: number
  /** Only some of the commands have it. */
  readonly asset?: string[]
  readonly reverse?: boolean
  readonly fullScan?: boolean
  readonly skipMissing?: boolean
}

/** Without `accountHelp` there is no `--account`, for a command that takes accounts as arguments. */
export function withTransactionFlags(command: Command, accountHelp?: string): Command {
  const types = new Option('-t, --type <TYPES>', 'only these types, such as Payment,CheckCash')
  const results = new Option(
    '--result <RESULTS>',
    'only these results: success, failed, or a code such as tecPATH_DRY',
  )
  withSpan(command, 'read a range of ledgers')
  if (accountHelp) {
    command.option(
      '-a, --account <ADDRESS>',
      `${accountHelp}; repeat it for several (all ledgers are read unless you name some)`,
      listOf(parseAddress),
    )
  }
  command
    .addOption(suggesting(types, () => transactionTypes(Definitions.xrpl)).argParser(commaList))
    .addOption(suggesting(results, () => ['success', 'failed']).argParser(commaList))
    .option('--tag <N>', 'only those with this destination tag', wholeNumber)
    .option('-r, --reverse', 'list the newest first')
    .addOption(limitOption())
    .option(
      '--full-scan',
      `${accountHelp ? 'with --account, ' : ''}ignore transaction.db and read every transaction`,
    )
    .option('--skip-missing', 'go on past what cannot be read, list it, and exit with 3')
    .addOption(jobsOption())
  const output = [
    new Option(
      '--partition-size <N>',
      'how many ledgers each partition of a folder covers (default: 1000)',
    ).argParser(wholeNumber),
    new Option(
      '--shard <I/N>',
      'write only the Ith of N equal shares of the range, from 1/N to N/N',
    ).argParser(shard),
    new Option('--resume', 'keep the partitions that an earlier run finished in the folder'),
  ]
  withRowOutput(command, undefined, 'a file, or a folder of partitions')
  for (const option of output) command.addOption(option.helpGroup('Output:'))
  return command
}

/**
 * Writes a table as the flags say, or else hands its rows to `print`. The table takes its options
 * from the flags of the same names. `noun` is what its rows are called.
 */
export function runSpan<Row>(
  path: string,
  table: DatabaseTable<Row>,
  flags: TransactionFlags,
  noun: string,
  print: (rows: Stream<Row>, database: Database) => Promise<void>,
): Promise<void> {
  const { span, account, type, result, tag, asset, resume, partitionSize } = flags
  const isData = flags.json || wantsRowOutput(flags) || flags.shard || resume
  const progress = showProgress('Reading', 'rows')
  let hasRows = false
  // Rows that scroll past in the terminal are their own progress, but a search may find none.
  function onProgress(done: Progress): void {
    if (!isOnScreen(flags) || done.count === 0) progress(done)
    else if (!hasRows) clearStatusLine()
    hasRows = done.count > 0
  }
  const onDamage = (error: StoreError, sequence: number) =>
    notice(`Skipped in ledger ${sequence}: ${error.message}`)

  return withDatabase(path, flags, async (database) => {
    const selection = table.select(database, { ...flags, ...(flags.skipMissing && { onDamage }) })
    let coverage
    if (isData || partitionSize !== undefined) {
      coverage = (await writeTable(selection, flags, onProgress)).ledgers
    } else {
      let isEmpty = true
      const rows = mapItems(selection.rows({ onProgress }) as Iterable<Row | undefined>, (row) => {
        isEmpty &&= row === undefined
        return row
      })
      await print(first(rows, flags.limit), database).finally(clearStatusLine)
      coverage = selection.outcome?.().ledgers
      const such = (account ?? type ?? result ?? tag ?? asset) === undefined ? '' : 'such '
      const hint = (span ?? account) ? '' : ' To look further back, add --last N or --ledgers A..B.'
      if (isEmpty && coverage) notice(noRowsText(such + noun, coverage) + hint)
    }
    if (coverage && account && span?.kind !== 'one')
      notice(coverageText(coverage, database.transactionIndex?.name))
    if (!coverage?.damaged.length) return
    throw new StoreError(
      'DUMP_INCOMPLETE',
      `The ${noun} are incomplete. These ledgers could not be read whole: ${runsText(coverage.damaged)}.`,
    ).remedy('verify')
  })
}
