import { invalid, NotFoundError } from '../../base/errors.js'
import { toHex } from '../../bytes/hex.js'
import type { Ledger } from '../../ledger/ledger.js'
import { fieldFacts } from '../../present/reports/entries.js'
import { counted } from '../../protocol/display.js'
import type { Entry } from '../../protocol/entry.js'
import { KEYLET_FORMS, parseKeyOn } from '../../protocol/parse-key.js'
import { entryBinary } from '../../rpc/result.js'
import { KEY_HELP, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import type { TypedKey } from '../flags/key-list.js'
import { mapItems, notice, printJson, printJsonLines, printLines } from '../print/output.js'
import { printBlocks, printFacts } from '../print/table.js'

interface Flags extends LedgerFlags {
  readonly binary?: boolean
}

export default ledgerCommand('get', {
  summary: 'show ledger entries by their keys',
  details:
    'With "-" or no KEY, the keys are read from the standard input. That may be a list with ' +
    'one key on each line, or a table such as a CSV file with a column of keys. If the ' +
    'ledger lacks some of the entries, the command names those, prints the rest and exits ' +
    'with 1.',
  examples: [
    'get sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq',
    'get sample offer:rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq:244 --json',
    'get sample fees skip-list --ledger 25 --binary',
  ],
})
  .argument('[KEY...]', KEY_HELP)
  .option('--binary', 'print the serialized entry in hex')
  .addHelpText(
    'after',
    `\nA keylet names an entry by what it is, in one of these forms:\n${KEYLET_FORMS.map((form) => `  ${form}`).join('\n')}`,
  )
  .action((path: string, texts: string[], flags: Flags) => {
    if (texts.length === 0 && process.stdin.isTTY) {
      throw invalid('Name a KEY after the database, or pipe in a list of keys.')
    }
    const given = (texts.length > 0 ? texts : ['-']).map((text) =>
      text === '-' ? undefined : { text, key: parseKeyOn(text, flags.definitions) },
    )
    return withLedger(path, flags, async (ledger) => {
      if (given.length === 1 && given[0]) return printOne(ledger, given[0], flags)
      const listed = given.includes(undefined) ? await readList(ledger) : []
      return printMany(
        ledger,
        given.flatMap((key) => key ?? listed),
        flags,
      )
    })
  })

async function readList({ definitions }: Ledger): Promise<TypedKey[]> {
  const { parseKeyList } = await import('../flags/key-list.js')
  const { buffer } = await import('node:stream/consumers')
  return parseKeyList(await buffer(process.stdin), notice, definitions)
}

function absence(ledger: Ledger, { text, key }: TypedKey): string {
  const typed = text.trim()
  const rest = typed.toUpperCase().endsWith(key)
    ? `${key}. If that is a transaction's hash, use \`shamap tx\`.`
    : `for ${typed}, whose key is ${key}.`
  return `Ledger ${ledger.sequence} has no entry ${rest}`
}

const jsonOf = (entry: Entry, { binary }: Flags) => (binary ? entryBinary(entry) : entry)

function printOne(ledger: Ledger, wanted: TypedKey, flags: Flags): Promise<void> {
  const entry = ledger.get(wanted.key)
  if (!entry) throw new NotFoundError('ENTRY_NOT_FOUND', absence(ledger, wanted))
  if (flags.json) return printJson(jsonOf(entry, flags))
  if (flags.binary) return printLines([toHex(entry.bytes)])
  return printFacts(fieldFacts(entry.json, ledger))
}

async function printMany(ledger: Ledger, keys: readonly TypedKey[], flags: Flags): Promise<void> {
  let absent = 0
  function* entries(): Generator<Entry> {
    for (const wanted of keys) {
      const entry = ledger.get(wanted.key)
      if (entry) yield entry
      else {
        absent++
        notice(absence(ledger, wanted))
      }
    }
  }
  if (flags.json) {
    await printJsonLines(mapItems(entries(), (entry) => jsonOf(entry, flags)))
  } else if (flags.binary) {
    await printLines(mapItems(entries(), ({ key, bytes }) => `${key} ${toHex(bytes)}`))
  } else {
    await printBlocks(mapItems(entries(), ({ json }) => fieldFacts(json, ledger)))
  }
  if (absent > 0) {
    throw new NotFoundError(
      'ENTRY_NOT_FOUND',
      `The ledger lacks ${absent} of ${counted(keys.length, 'key')}.`,
    )
  }
}
