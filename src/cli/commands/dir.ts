import { NotFoundError } from '../../base/errors.js'
import type { Ledger } from '../../ledger/ledger.js'
import { looksLikeAddress } from '../../protocol/address.js'
import { keylet } from '../../protocol/keylet.js'
import { parseKey } from '../../protocol/parse-key.js'
import { ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { notice, printJsonLines } from '../print/output.js'
import { printTable } from '../print/table.js'
import { entryColumns } from '../print/fields.js'

export default ledgerCommand('dir', {
  summary: 'list the entries of a directory',
  details:
    'A directory is a list that the ledger keeps, such as all that an account owns or the ' +
    "offers at one price. The entries come in the directory's own order.",
  examples: [
    'dir sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'dir sample owner-dir:rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --json',
  ],
})
  .argument(
    '<KEY>',
    "the key or keylet of a directory's first page, or an address for that account's owner " +
      'directory',
  )
  .action((path: string, keyText: string, flags: LedgerFlags) => {
    const owner = looksLikeAddress(keyText) ? keyText.trim() : ownerIn(keyText)
    const root = owner ? keylet.ownerDir(owner) : parseKey(keyText)
    return withLedger(path, flags, async (ledger) => {
      const entries = ledger.directoryEntries(root)
      if (!ledger.state.has(root)) explainAbsence(ledger, root, owner)
      else if (flags.json) await printJsonLines(entries)
      else await printTable(entries, entryColumns(ledger))
    })
  })

const ownerIn = (text: string) => /^\s*owner[-_]?dir\s*:\s*(\w+)\s*$/i.exec(text)?.[1]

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
