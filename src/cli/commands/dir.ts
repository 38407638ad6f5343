import { NotFoundError } from '../../base/errors.js'
import { first } from '../../base/stream.js'
import type { Ledger } from '../../ledger/ledger.js'
import { entryColumns } from '../../present/reports/entries.js'
import { keylet } from '../../protocol/keylet.js'
import { parseDirectory } from '../../protocol/parse-key.js'
import { DIRECTORY } from '../../tables/store.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { type OutputFlags, showTable, withRows } from '../flags/row-output.js'
import { notice, printJsonLines } from '../print/output.js'

type Flags = LedgerFlags & OutputFlags

const command = ledgerCommand('dir', {
  summary: 'list the entries of a directory',
  details:
    'A directory is a list that the ledger keeps, such as all that an account owns or the ' +
    "offers at one price. The entries come in the directory's own order.",
  examples: [
    'dir sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'dir sample owner-dir:rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --json',
  ],
}).argument(
  '<KEY>',
  "the key or keylet of a directory's first page, or an address for that account's owner " +
    'directory',
)

export default withRows(command).action((path: string, text: string, flags: Flags) => {
  const { root, owner } = parseDirectory(text)
  return withLedger(path, flags, async (ledger) => {
    if (!ledger.state.has(root)) explainAbsence(ledger, root, owner)
    const entries = () => first(ledger.directoryEntries(root), flags.limit)
    await showTable(DIRECTORY.select(ledger, { root }), flags, {
      columns: entryColumns(ledger),
      nothing: '',
      printJson: () => printJsonLines(entries()),
    })
  })
})

// An account that owns nothing has no directory, and that is an empty answer, not a failure.
function explainAbsence(ledger: Ledger, root: string, owner: string | undefined): void {
  if (owner && ledger.state.has(keylet.account(owner))) {
    notice(`${owner} owns nothing in ledger ${ledger.sequence}.`)
    return
  }
  const subject = owner ? `account ${owner}` : `directory ${root}`
  const hint = root.endsWith('0'.repeat(16)) ? ' To list an order book, use `shamap book`.' : ''
  throw new NotFoundError('ENTRY_NOT_FOUND', `Ledger ${ledger.sequence} has no ${subject}.${hint}`)
}
