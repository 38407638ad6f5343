import { diffDataset } from '../../datasets/changes.js'
import type { Ledger } from '../../ledger/ledger.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import type { EntryChange } from '../../ledger/diff.js'
import { display } from '../../protocol/display.js'
import { databaseCommand, type DatabaseFlags, typeOption, withDatabase } from '../flags/command.js'
import { printLines, wrapped } from '../print/output.js'
import {
  limited,
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeDataset,
} from '../flags/row-output.js'
import { changeLines, changeWord } from '../print/fields.js'

type Flags = DatabaseFlags & OutputFlags & { type?: string[]; limit?: number }

export default withRowOutput(
  databaseCommand('diff', {
    summary: 'list the entries created, modified and deleted between two ledgers',
    details:
      'The parts that the two ledgers share are not read, so the time depends on how much changed.',
    examples: ['diff sample 42 43', 'diff sample 25 latest --type Offer --json'],
  })
    .argument('<LEDGER_A>', 'the ledger before: a sequence, a hash, an ISO time or "latest"')
    .argument('<LEDGER_B>', 'the ledger after')
    .addOption(typeOption())
    .addOption(limitOption('stop after this many entries')),
).action((path: string, first: string, second: string, flags: Flags) => {
  for (const spec of [first, second]) parseLedgerSpec(spec)
  return withDatabase(path, flags, (database) => {
    const [from, to] = [database.ledger(first), database.ledger(second)]
    const dataset = limited(diffDataset(from, to, flags), flags.limit)
    if (flags.json || wantsRowOutput(flags)) return writeDataset(dataset, flags)
    return printLines(report(from, to, from.diff(to, flags), flags.limit))
  })
})

function* report(
  from: Ledger,
  to: Ledger,
  changes: Iterable<EntryChange<string>>,
  limit = Infinity,
): Generator<string> {
  const counts = { created: 0, modified: 0, deleted: 0 }
  for (const { key, change, before, after } of changes) {
    counts[change]++
    const type = display.text((after ?? before)?.type ?? '')
    yield wrapped(`${changeWord(change)}  ${key}  ${type}`).replaceAll('\n', '\n  ')
    yield* changeLines(before, after, after ? to : from)
    yield ''
    if (--limit === 0) return // The counts would not be those of the whole.
  }
  const figures = Object.entries(counts).map(([word, count]) => `${display.number(count)} ${word}`)
  yield `From ledger ${from.sequence} to ${to.sequence}: ${figures.join(', ')}.`
}
