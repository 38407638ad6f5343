import { Option } from 'commander'
import { reindexJson, reindexLines } from '../../present/reports/reindex.js'
import type { Definitions } from '../../protocol/definitions.js'
import { type IndexKind, reindexDatabase, type ReindexProgress } from '../../repair/index.js'
import { INDEX_KINDS } from '../../repair/options.js'
import { suggesting } from '../flags/choice.js'
import { commaList, definitionsOption, maxReadsOption, plainCommand } from '../flags/command.js'
import { ExitCode } from '../print/errors.js'
import { notice, printJson, printLines, stdout } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { savingOnSignals } from '../signals.js'

interface ReindexFlags {
  readonly out: string
  readonly only?: IndexKind[]
  readonly force?: boolean
  readonly json?: boolean
  readonly definitions?: Definitions
  readonly maxReadsPerSecond?: number
}

export default plainCommand('reindex', {
  summary: 'rebuild a lost or damaged nudb.key, ledger.db or transaction.db',
  details:
    'All three can be rebuilt from nudb.dat alone, and the last two from a RocksDB store. The ' +
    'new files go to DIR, and the commands that put them in place are printed: DB itself is ' +
    'only read. Without --only, it first checks each file, which reads the whole store, and ' +
    'rebuilds those that are missing or damaged. If it is stopped, the same command goes on ' +
    'where it left off. The exit code is 3 if the files were written but data was found to be lost.',
  examples: ['reindex sample --out rebuilt', 'reindex sample --only key,ledgers --out indexes'],
})
  .argument('<DB>', 'a data directory, a nodestore folder, a config file, or "sample"')
  .requiredOption('-o, --out <DIR>', 'the folder for the new files, outside DB')
  .addOption(
    suggesting(
      new Option('--only <FILES>', `write these, whatever their state: ${INDEX_KINDS.join(',')}`),
      () => INDEX_KINDS,
    ).argParser(commaList),
  )
  .option('--force', 'replace files in DIR, and start even if its disk looks too small')
  .option('--json', 'print JSON')
  .addOption(definitionsOption())
  .addOption(maxReadsOption())
  .action(async (path: string, { json, ...flags }: ReindexFlags) => {
    const result = await savingOnSignals((signal) => {
      signal.addEventListener('abort', () =>
        notice('Stopping. The same command goes on from here.'),
      )
      return reindexDatabase(path, { ...flags, signal, onProgress: showTasks(), onNotice: notice })
    })
    if (result.skippedBytes > 0 || result.withoutRows.length > 0)
      process.exitCode = ExitCode.damaged
    await (json ? printJson(reindexJson(result)) : printLines(reindexLines(result, path, stdout)))
  })

/** Each task has a rate and a time left of its own. */
function showTasks(): (progress: ReindexProgress) => void {
  let shown: { task: string; show: ReturnType<typeof showProgress> } | undefined
  return ({ task, ...progress }) => {
    if (shown?.task !== task) shown = { task, show: showProgress(task) }
    shown.show(progress)
  }
}
