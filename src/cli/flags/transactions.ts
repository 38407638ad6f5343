// What `txs` and `balance-changes` share: the flags that choose transactions, and their output.
import { type Command, Option } from 'commander'
import { StoreError } from '../../base/errors.js'
import { parseShard } from '../../export/filters.js'
import type { Manifest, Shard } from '../../export/index.js'
import type { PartitionOptions } from '../../export/span/partitions.js'
import type { Database } from '../../ledger/database.js'
import { runsText } from '../../ledger/runs.js'
import { transactionTypes } from '../../ledger/span/filter.js'
import type { TransactionOptions } from '../../ledger/span/options.js'
import type { SpanRows } from '../../ledger/span/reader.js'
import type { Coverage } from '../../ledger/span/span.js'
import { coverageText, noRowsText } from '../../present/reports/transactions.js'
import { parseAddress } from '../../protocol/address.js'
import { Definitions } from '../../protocol/definitions.js'
import { counted } from '../../protocol/display.js'
import { clearStatusLine, notice } from '../print/output.js'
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
  bytesOf,
  limitOption,
  type OutputFlags,
  outputOptions,
  reportWritten,
  wantsRowOutput,
  withRowOutput,
} from './row-output.js'
import { type SpanFlags, withSpan } from './span.js'

export interface TransactionFlags extends LedgerFlags, SpanFlags, OutputFlags {
  readonly account?: string[]
  readonly type?: string[]
  readonly result?: string[]
  readonly tag?: number
  /** Only `balance-changes` has it. */
  readonly asset?: string[]
  readonly reverse?: boolean
  readonly fullScan?: boolean
  readonly skipMissing?: boolean
  readonly jobs?: number
  readonly shard?: Shard
  readonly partitionSize?: number
  readonly resume?: boolean
}

export function withTransactionFlags(command: Command, accountHelp: string): Command {
  const types = new Option('-t, --type <TYPES>', 'only these types, such as Payment,CheckCash')
  const results = new Option(
    '--result <RESULTS>',
    'only these results: success, failed, or a code such as tecPATH_DRY',
  )
  withSpan(command, 'read a range of ledgers')
    .option(
      '-a, --account <ADDRESS>',
      `${accountHelp}; repeat it for several (all ledgers are read unless you name some)`,
      listOf(parseAddress),
    )
    .addOption(suggesting(types, () => transactionTypes(Definitions.xrpl)).argParser(commaList))
    .addOption(suggesting(results, () => ['success', 'failed']).argParser(commaList))
    .option('--tag <N>', 'only those with this destination tag', wholeNumber)
    .option('-r, --reverse', 'list the newest first')
    .addOption(limitOption())
    .option('--full-scan', 'with --account, ignore transaction.db and read every transaction')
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
    ).argParser(parseShard),
    new Option('--resume', 'keep the partitions that an earlier run finished in the folder'),
  ]
  withRowOutput(command, undefined, 'a file, or a folder of partitions')
  for (const option of output) command.addOption(option.helpGroup('Output:'))
  return command
}

/** What one of the two commands does with the options that its flags come to. */
interface SpanCommand<Row> {
  /** What its rows are called. */
  readonly noun: string
  write(database: Database, options: TransactionOptions & PartitionOptions): Promise<Manifest>
  read(database: Database, options: TransactionOptions): SpanRows<Row>
  print(rows: AsyncIterable<Row>, database: Database): Promise<void>
}

export async function runSpan<Row>(
  path: string,
  flags: TransactionFlags,
  command: SpanCommand<Row>,
): Promise<void> {
  const { span, account, type, result, tag, reverse, limit, fullScan } = flags
  const { jobs, shard, partitionSize, resume } = flags
  const output = outputOptions(flags)
  // Rows that scroll past in the terminal are their own progress, but a search may find none.
  const isOnScreen = output.out === process.stdout && process.stdout.isTTY
  const progress = showProgress('Reading', 'rows')
  let hasRows = false
  const options: TransactionOptions = {
    ...{ span, account, type, result, tag, reverse, limit, fullScan },
    onProgress(done) {
      if (!isOnScreen || done.count === 0) progress(done)
      else if (!hasRows) progress({ ...done, fraction: 1 }) // Wipes its line.
      hasRows = done.count > 0
    },
    onDamage: flags.skipMissing
      ? (error, sequence) => notice(`Skipped in ledger ${sequence}: ${error.message}`)
      : undefined,
  }

  async function write(database: Database): Promise<Coverage | undefined> {
    const written = { kept: 0, rows: 0, bytes: 0 }
    const add = (manifest: Manifest) => {
      written.rows += manifest.rows
      written.bytes += bytesOf(manifest)
    }
    const manifest = await command.write(database, {
      ...{ ...options, ...output, jobs, shard, partitionSize, resume },
      onPartition: (partition, wasKept) => (wasKept ? written.kept++ : add(partition)),
    })
    clearStatusLine()
    if (!manifest.partitions) add(manifest)
    if (written.kept > 0) notice(`Kept ${counted(written.kept, 'partition')} from the earlier run.`)
    const isNothingNew = written.kept > 0 && written.bytes === 0
    if (!isNothingNew) reportWritten(counted(written.rows, 'row'), written.bytes, flags)
    return manifest.ledgers
  }

  async function print(database: Database): Promise<Coverage> {
    const rows = command.read(database, options)
    let count = 0
    async function* counting() {
      for await (const row of rows) {
        count++
        yield row
      }
    }
    await command.print(counting(), database)
    const { coverage } = rows
    const isFiltered = (account ?? type ?? result ?? tag ?? flags.asset) !== undefined
    if (count === 0) notice(noRowsText(`${isFiltered ? 'such ' : ''}${command.noun}`, coverage))
    return coverage
  }

  const isData =
    flags.json || wantsRowOutput(flags) || shard || resume || partitionSize !== undefined
  await withDatabase(path, flags, async (database) => {
    const coverage = await (isData ? write(database) : print(database)).finally(clearStatusLine)
    if (!coverage) return
    if (account && span?.kind !== 'one') notice(coverageText(coverage))
    if (coverage.damaged.length === 0) return
    throw new StoreError(
      'DUMP_INCOMPLETE',
      `The ${command.noun} are incomplete. These ledgers could not be read whole: ${runsText(coverage.damaged)}.`,
    ).remedy('verify')
  })
}
