import { Option } from 'commander'
import { invalid, type NodeError, StoreError } from '../../base/errors.js'
import { eachLedger } from '../../tables/each-ledger.js'
import { counted } from '../../protocol/display.js'
import { parseKeyBounds } from '../../protocol/parse-key.js'
import { shard } from '../../tables/shapes.js'
import { STATE } from '../../tables/state.js'
import {
  commaList,
  jobsOption,
  ledgerCommand,
  type LedgerFlags,
  typeOption,
  wholeNumber,
  withDatabase,
} from '../flags/command.js'
import { isOnScreen, type OutputFlags, withRowOutput, writeTable } from '../flags/row-output.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { notice } from '../print/output.js'
import { showProgress } from '../print/progress.js'

interface DumpFlags extends LedgerFlags, SpanFlags, OutputFlags {
  readonly type?: string[]
  readonly from?: string
  readonly to?: string
  readonly fields?: string[]
  readonly skipMissing?: boolean
}

const FAULTS = { NODE_MISSING: 'missing', NODE_CORRUPT: 'damaged', NODE_MISPLACED: 'misplaced' }

const command = ledgerCommand('dump', {
  summary: "write a ledger's entries as NDJSON, JSON, CSV or Parquet",
  details:
    'Entries come in the order of their keys. The default format, ndjson, has one entry on ' +
    'each line, and binary has {data, index} on each line, with the entry in hex. The ' +
    "format json is one document, like a server's reply with a full ledger. The formats csv " +
    'and parquet have one table for each entry type.',
  examples: [
    'dump sample --type Offer --limit 5',
    'dump sample --out state.ndjson.gz',
    'dump sample --format parquet --out tables',
    'dump sample --type account --fields Account,Balance --format csv',
    'dump sample --ledgers 20..40:10 --format parquet --out history --resume',
    'dump sample --from 4B --to 4C',
    'dump sample --shard 1/8 --out part-1.ndjson',
  ],
})

withSpan(command, 'dump a range of ledgers, each into a folder ledger_index=N under --out')
  .addOption(typeOption())
  .option('--from <KEY>', 'start at this key, key prefix, address or keylet')
  .option('--to <KEY>', 'stop before this key, key prefix, address or keylet')
  .option('-n, --limit <N>', 'stop after this many entries', wholeNumber)
  .option(
    '--fields <FIELDS>',
    'write only the key (index) and these fields, such as Account,Balance',
    commaList,
  )
  .option(
    '--shard <I/N>',
    'split the range of keys into N equal shares and dump only share I, counting from 1',
    shard,
  )
  .option('--skip-missing', 'go on past nodes that cannot be read, list them, and exit with 3')
  .addOption(jobsOption())

export default withRowOutput(command, 'ndjson, binary, json, csv or parquet', 'a file or a folder')
  .addOption(
    new Option(
      '--resume',
      'with --ledgers, keep the ledgers that an earlier run finished',
    ).helpGroup('Output:'),
  )
  .action(dump)

async function dump(path: string, flags: DumpFlags): Promise<void> {
  const { span } = flags
  const isRange = span !== undefined && span.kind !== 'one'
  const bounds = parseKeyBounds(flags)
  if (flags.resume && !isRange) {
    throw invalid(
      '--resume continues an export of --ledgers. One ledger is always written from its start.',
    )
  }
  let holes = 0
  const onHole = ({ code, hash, path: treePath }: NodeError) => {
    holes++
    const place = treePath ? `tree path ${treePath}` : 'the root'
    notice(`Skipped the ${FAULTS[code]} node ${hash} at ${place}, and all beneath it.`)
  }
  const options = { ...flags, ...bounds, onHole: flags.skipMissing ? onHole : undefined }
  await withDatabase(path, flags, async (database) => {
    const selection = isRange
      ? eachLedger(STATE, database, options)
      : STATE.select(database.ledger(flags.ledger), options)
    // Entries that scroll past in the terminal are their own progress.
    await writeTable(selection, flags, isOnScreen(flags) ? undefined : showProgress('Reading'))
  })
  if (holes > 0) {
    throw new StoreError(
      'DUMP_INCOMPLETE',
      `The dump is incomplete: ${counted(holes, 'node')} could not be read. ` +
        '`shamap verify` shows the damage, and another ledger may be whole.',
    )
  }
}
