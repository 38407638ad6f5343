import { NotFoundError } from '../../base/errors.js'
import { parseKeyOn } from '../../protocol/parse-key.js'
import { KEY_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printLines } from '../print/output.js'

export default ledgerCommand('pred', {
  summary: "print the ledger's next key below a given key",
  details:
    'KEY itself need not be in the ledger. The answer is the key alone, with or without ' +
    '--json.',
  examples: ['pred sample fees', 'pred sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --ledger 25'],
})
  .argument('<KEY>', KEY_HELP)
  .action((path: string, keyText: string, flags: LedgerFlags) => {
    const key = parseKeyOn(keyText, flags.definitions)
    return withLedger(path, flags, (ledger) => {
      const found = ledger.state.pred(key)
      if (found) return printLines([found])
      throw new NotFoundError(
        'ENTRY_NOT_FOUND',
        `Ledger ${ledger.sequence} has no key below ${key}.`,
      )
    })
  })
