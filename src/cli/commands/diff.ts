import type { Ledger } from '../../ledger/ledger.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import type { EntryChange } from '../../ledger/diff.js'
import { display } from '../../protocol/display.js'
import { databaseCommand, type DatabaseFlags, typeOption, withDatabase } from '../flags/command.js'
import { mapItems, printJsonLines, printLines } from '../print/output.js'
import { type OutputFlags, wantsRowOutput, withRowOutput, writeRows } from '../flags/row-output.js'
import { changeLines, changeWord } from '../print/fields.js'
import { writesTable } from '../flags/tabular.js'

type Flags = DatabaseFlags & OutputFlags & { type?: string[] }

const COLUMNS = [
  { name: 'index', type: 'text' },
  { name: 'change', type: 'text' },
  { name: 'LedgerEntryType', type: 'text' },
  { name: 'before', type: 'json' },
  { name: 'after', type: 'json' },
] as const

export default withRowOutput(
  databaseCommand('diff', {
    summary: 'list the entries created, modified and deleted between two ledgers',
    details: 'What the two share is not read, so the cost follows the size of the change.',
    examples: ['diff sample 42 43', 'diff sample 25 latest --type Offer --json'],
  })
    .argument('<LEDGER_A>', 'the ledger before: a sequence, a hash, an ISO time or "latest"')
    .argument('<LEDGER_B>', 'the ledger after')
    .addOption(typeOption()),
).action((path: string, first: string, second: string, flags: Flags) => {
  for (const spec of [first, second]) parseLedgerSpec(spec)
  return withDatabase(path, flags, (database) => {
    const [from, to] = [database.ledger(first), database.ledger(second)]
    const changes = from.diff(to, flags)
    const isTable = wantsRowOutput(flags) && writesTable(flags)
    const rows = mapItems(changes, ({ key, change, before, after }) => ({
      index: key,
      change,
      ...(isTable && { LedgerEntryType: (after ?? before)?.type }),
      before: before?.json ?? null,
      after: after?.json ?? null,
    }))
    if (wantsRowOutput(flags)) {
      const query = { from: from.header, type: flags.type }
      return writeRows(to, rows, flags, { name: 'diff', columns: COLUMNS, query })
    }
    return flags.json ? printJsonLines(rows) : printLines(report(from, to, changes))
  })
})

function* report(
  from: Ledger,
  to: Ledger,
  changes: Iterable<EntryChange<string>>,
): Generator<string> {
  const counts = { created: 0, modified: 0, deleted: 0 }
  for (const { key, change, before, after } of changes) {
    counts[change]++
    yield `${changeWord(change)}  ${key}  ${display.text((after ?? before)?.type ?? '')}`
    yield* changeLines(before, after, after ? to : from)
    yield ''
  }
  const figures = Object.entries(counts).map(([word, count]) => `${display.number(count)} ${word}`)
  yield `From ledger ${from.sequence} to ${to.sequence}: ${figures.join(', ')}.`
}
