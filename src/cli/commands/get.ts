import { NotFoundError } from '../../base/errors.js'
import { toHex } from '../../bytes/hex.js'
import { KEYLET_FORMS, parseKey } from '../../protocol/parse-key.js'
import { KEY_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { fieldFacts } from '../print/fields.js'
import { printJson, printLines } from '../print/output.js'
import { printFacts } from '../print/table.js'

export default ledgerCommand('get', {
  summary: 'show one entry',
  examples: [
    'get sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'get sample offer:rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq:244 --json',
    'get sample fees --ledger 25 --binary',
  ],
})
  .argument('<KEY>', KEY_HELP)
  .option('--binary', 'print the serialized entry in hex')
  .addHelpText('after', `\nKeylets:\n${KEYLET_FORMS.map((form) => `  ${form}`).join('\n')}`)
  .action((path: string, keyText: string, flags: LedgerFlags & { binary?: boolean }) => {
    const key = parseKey(keyText)
    return withLedger(path, flags, (ledger) => {
      const entry = ledger.get(key)
      if (!entry) {
        const typed = keyText.trim()
        const rest = typed.toUpperCase().endsWith(key)
          ? `${key}. If that is a transaction's hash, use \`shamap tx\`.`
          : `for ${typed}, whose key is ${key}.`
        throw new NotFoundError('ENTRY_NOT_FOUND', `Ledger ${ledger.sequence} has no entry ${rest}`)
      }
      if (flags.binary) {
        const data = toHex(entry.bytes)
        return flags.json ? printJson({ data, index: key }) : printLines([data])
      }
      return flags.json ? printJson(entry) : printFacts(fieldFacts(entry.json, ledger.definitions))
    })
  })
