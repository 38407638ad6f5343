import { historyDataset } from '../../datasets/changes.js'
import type { Database } from '../../ledger/database.js'
import type { EntryVersion } from '../../ledger/history.js'
import { withParent } from '../../present/units.js'
import { parseKey } from '../../protocol/parse-key.js'
import {
  KEY_HELP,
  ledgerCommand,
  type LedgerFlags,
  maxLedgersOption,
  wholeNumber,
  withDatabase,
} from '../flags/command.js'
import { clearStatusLine, mapItems, notice, printJsonLines, printLines } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import {
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeDataset,
} from '../flags/row-output.js'
import { changeLines, changeWord } from '../print/fields.js'
import { timeCell } from '../print/table.js'

type Flags = LedgerFlags & OutputFlags & { limit?: number; all?: boolean; maxLedgers?: number }

const command = ledgerCommand('history', {
  summary: 'list the ledgers that changed an entry, newest first',
  details:
    "It starts at --ledger and goes back until it reaches the entry's creation or a ledger whose state is not stored.",
  examples: [
    'history sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'history sample owner-dir:rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --limit 3 --json',
    'history sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --out history.csv',
  ],
})
  .argument('<KEY>', KEY_HELP)
  .option('-n, --limit <N>', 'stop after this many changes', wholeNumber)
  .option('--all', 'go on past its creation, to earlier entries with the same key')
  .addOption(maxLedgersOption())

export default withRowOutput(command).action((path: string, keyText: string, flags: Flags) => {
  const key = parseKey(keyText)
  return withDatabase(path, flags, async (database) => {
    let ending: Parameters<typeof notice> | undefined
    const dataset = historyDataset(database, key, {
      ...flags,
      onProgress: showProgress('Searching', 'ledgers'),
      onNotice: (...said) => (ending = said),
    })
    const { limit } = flags
    const versions = firstOf(dataset.rows({}), limit)
    const query = { ...dataset.query, limit }
    if (wantsRowOutput(flags))
      await writeDataset({ ...dataset, query, rows: () => versions }, flags)
    // A search may be long, so each line is printed as it is found.
    else if (flags.json) await printJsonLines(mapItems(versions, (it) => dataset.json(it)))
    else await printLines(report(versions, database))
    if (ending) notice(...ending)
  })
})

function* firstOf(versions: Iterable<EntryVersion>, limit = Infinity): Generator<EntryVersion> {
  if (limit === 0) return
  for (const version of versions) {
    yield version
    if (--limit === 0) return
  }
  clearStatusLine()
}

function* report(versions: Iterable<EntryVersion>, database: Database): Generator<string> {
  let gap: string[] = []
  for (const { ledgerSequence, closeTime, change = 'changed', before, after } of versions) {
    yield* gap
    gap = ['']
    yield `${changeWord(change)}  ledger ${ledgerSequence}  ${timeCell(closeTime)}`.trimEnd()
    yield* changeLines(before, after, withParent(database, ledgerSequence))
  }
}
