import { first } from '../../base/stream.js'
import { jsonOf } from '../../formats/layout.js'
import { historyLines } from '../../present/reports/changes.js'
import { parseKeyOn } from '../../protocol/parse-key.js'
import { HISTORY } from '../../tables/changes.js'
import {
  KEY_HELP,
  ledgerCommand,
  type LedgerFlags,
  maxLedgersOption,
  wholeNumber,
  withDatabase,
} from '../flags/command.js'
import { type OutputFlags, wantsRowOutput, withRowOutput, writeTable } from '../flags/row-output.js'
import {
  clearStatusLine,
  mapItems,
  notice,
  printJsonLines,
  printLines,
  stdout,
} from '../print/output.js'
import { showProgress } from '../print/progress.js'

type Flags = LedgerFlags & OutputFlags & { all?: boolean; maxLedgers?: number }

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
  const key = parseKeyOn(keyText, flags.definitions)
  return withDatabase(path, flags, async (database) => {
    let ending: Parameters<typeof notice> | undefined
    const onNotice: typeof notice = (...said) => (ending = said)
    const onProgress = showProgress('Searching', 'ledgers')
    const table = HISTORY.select(database, { ...flags, key, onNotice })
    const versions = () =>
      first(database.history(key, { ...flags, onNotice, onProgress }), flags.limit)
    if (wantsRowOutput(flags)) await writeTable(table, flags, onProgress)
    // A search may be long, so each line is printed as it is found.
    else if (flags.json) await printJsonLines(mapItems(versions(), (it) => jsonOf(table, it)))
    else await printLines(historyLines(versions(), database, stdout))
    clearStatusLine()
    if (ending) notice(...ending)
  })
})
