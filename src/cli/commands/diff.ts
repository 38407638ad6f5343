import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { diffLines } from '../../present/reports/changes.js'
import { DIFF } from '../../tables/changes.js'
import { databaseCommand, type DatabaseFlags, typeOption, withDatabase } from '../flags/command.js'
import {
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeTable,
} from '../flags/row-output.js'
import { printLines, stdout } from '../print/output.js'

type Flags = DatabaseFlags & OutputFlags & { type?: string[] }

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
  return withDatabase(path, flags, async (database) => {
    if (flags.json || wantsRowOutput(flags)) {
      await writeTable(DIFF.select(database, { ...flags, from: first, ledger: second }), flags)
      return
    }
    const [from, to] = [database.ledger(first), database.ledger(second)]
    await printLines(diffLines(from, to, from.diff(to, flags), stdout, flags.limit))
  })
})
