import { NotFoundError } from '../../base/errors.js'
import { parseKeyOn } from '../../protocol/parse-key.js'
import { KEY_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printLines } from '../print/output.js'

export default ledgerCommand('succ', {
  summary: "print the ledger's next key above a given key",
  details:
    'KEY itself need not be in the ledger. The answer is the key alone, with or without ' +
    '--json.',
  examples: ['succ sample fees', 'succ sample fees --last amendments'],
})
  .argument('<KEY>', KEY_HELP)
  .option('--last <KEY>', 'look only below this key')
  .action((path: string, keyText: string, flags: LedgerFlags & { last?: string }) => {
    const key = parseKeyOn(keyText, flags.definitions)
    const last = flags.last === undefined ? undefined : parseKeyOn(flags.last, flags.definitions)
    const where = last ? `between ${key} and ${last}` : `above ${key}`
    return withLedger(path, flags, (ledger) => {
      const found = ledger.state.succ(key, last)
      if (found) return printLines([found])
      throw new NotFoundError('ENTRY_NOT_FOUND', `Ledger ${ledger.sequence} has no key ${where}.`)
    })
  })
