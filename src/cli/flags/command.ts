import { Command, Option } from 'commander'
import { invalid } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import type { Database } from '../../ledger/database.js'
import type { Ledger } from '../../ledger/ledger.js'
import { DEFAULT_MAX_LEDGERS, parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { loadDefinitions, openDatabase } from '../../ledger/open-database.js'
import { hostedHashText } from '../../ledger/open-store.js'
import { Definitions } from '../../protocol/definitions.js'
import { parseWhole } from '../../protocol/parse-key.js'
import { notice } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { suggesting } from './choice.js'

/** The flags of every command that opens a database. */
export interface DatabaseFlags {
  readonly json?: boolean
  readonly verify: boolean
  readonly fallback?: string[]
  readonly definitions?: Definitions
  readonly networkId?: number
  readonly scan?: boolean
  readonly maxReadsPerSecond?: number
}

export interface LedgerFlags extends DatabaseFlags {
  readonly ledger?: string
}

export interface CommandText {
  /** One line, for the list of commands. */
  readonly summary: string
  /** More, for the command's own help. */
  readonly details?: string
  /** Command lines, without the leading `shamap`. */
  readonly examples: readonly string[]
  /** What is read without `--ledger`, if not the newest ledger with state. */
  readonly byDefault?: string
}

/** A command with its help, and nothing else. */
export function plainCommand(name: string, { summary, details, examples }: CommandText): Command {
  return new Command(name)
    .summary(summary)
    .description(
      `${summary[0].toUpperCase()}${summary.slice(1)}.${details ? `\n\n${details}` : ''}`,
    )
    .addHelpText('after', `\nExamples:\n${examples.map((line) => `  shamap ${line}`).join('\n')}`)
}

export const definitionsOption = (): Option =>
  new Option(
    '--definitions <FILE>',
    "the network's definitions.json or saved server_definitions reply, or xahau or xrpl for " +
      'the bundled ones (default: what the store or its config shows)',
  ).argParser((path) => loadDefinitions(path))

export const maxReadsOption = (): Option =>
  new Option(
    '--max-reads-per-second <N>',
    'read no faster than this, to leave the disk to a running server (default: no limit)',
  ).argParser(wholeNumber)

/** A command whose first argument is DB. */
export function databaseCommand(name: string, text: CommandText, dbArgument = '<DB>'): Command {
  const group = 'Opening the database:'
  return plainCommand(name, text)
    .argument(
      dbArgument,
      'a data directory, a nodestore folder, a config file, an archive or its URL, or "sample"',
    )
    .option('--json', 'print JSON')
    .addOption(
      new Option(
        '--fallback <DB>',
        'take the ledgers and nodes that are missing or damaged from another store, archive or ' +
          'URL of the same chain; repeat it for several',
      )
        .argParser(repeated)
        .helpGroup(group),
    )
    .addOption(definitionsOption().helpGroup(group))
    .addOption(
      new Option(
        '--network-id <N>',
        'the network ID to put in compact transaction IDs (default: the one in the config file, ' +
          'or 0)',
      )
        .argParser(wholeNumber)
        .helpGroup(group),
    )
    .addOption(
      new Option(
        '--no-verify',
        'skip the check of each node against its hash, so that damage can pass unseen',
      ).helpGroup(group),
    )
    .addOption(
      new Option(
        '--scan',
        'ignore ledger.db, and find ledgers by reading the whole nodestore, which can take ' +
          'hours',
      ).helpGroup(group),
    )
    .addOption(maxReadsOption().helpGroup(group))
}

/** A command that reads one ledger of DB. */
export function ledgerCommand(name: string, text: CommandText, dbArgument?: string): Command {
  const command = databaseCommand(name, text, dbArgument)
  return command.option(
    '-l, --ledger <LEDGER>',
    'the ledger to read: a sequence, a hash, or a time such as 2025-06-30T12:00Z (default: ' +
      `${text.byDefault ?? 'the newest ledger whose state is stored'})`,
    (spec) => {
      if (!spec.includes('..') || !command.options.some(({ long }) => long === '--ledgers')) {
        return spec
      }
      throw invalid('--ledger takes one. For a range, use --ledgers.')
    },
  )
}

/** Parses the value of a flag such as `--limit`. */
export const wholeNumber = (text: string): number => Number(parseWhole(text))

/** Parsers that add each value of a flag to its earlier ones. Any other flag may be given once. */
const collectors = new WeakSet<object>()

/** Makes a flag repeatable. Its value is the list of all that `parse` returns. */
export function collecting<Item>(parse: (text: string) => Item[]) {
  const collect = (text: string, earlier: readonly Item[] = []) => [...earlier, ...parse(text)]
  collectors.add(collect)
  return collect
}

/** For a flag whose values may hold commas, such as paths. */
export const repeated = collecting((text) => [text])

/** For a flag that may be repeated, or given a list such as `A,B`. */
export const listOf = <Item>(parse: (text: string) => Item) =>
  collecting((text) => text.split(',').map((item) => parse(item.trim())))

export const commaList = listOf((item) => item)

// These say how to do the work, and a script may give one again to override an alias.
const SETTINGS =
  /^(jobs|max-.*|limit|top|format|store|partition-size|host|port|network-id|definitions)$/

/**
 * Commander keeps the last value of a repeated flag, and drops the others in silence. This refuses
 * two values for a flag that picks something, and says which one counts for a setting.
 */
export function watchRepeats(command: Command): void {
  const given = new Map<string, Set<string>>()
  for (const option of command.options) {
    if (option.isBoolean() || option.negate || option.variadic) continue
    if (option.parseArg && collectors.has(option.parseArg)) continue
    const name = option.name()
    command.on(`option:${name}`, (text: string) => {
      const values = given.get(name) ?? new Set()
      values.delete(text)
      given.set(name, values.add(text))
    })
  }
  command.hook('preAction', () => {
    const repeats = [...given].filter(([, values]) => values.size > 1)
    given.clear()
    for (const [name, values] of repeats) {
      const quoted = [...values].map((text) => quote(text))
      const problem = `--${name} takes one value, and was given ${quoted.join(' and ')}.`
      if (!SETTINGS.test(name)) throw invalid(`${problem} Run the command once for each.`)
      notice(`${problem} The last one counts.`)
    }
  })
}

export const jobsOption = (): Option =>
  new Option(
    '-j, --jobs <N>',
    'how many threads to read with (default: one for each core, up to 8)',
  ).argParser(wholeNumber)

export const typeOption = (): Option =>
  suggesting(
    new Option('-t, --type <TYPES>', 'only these entry types, such as Offer,RippleState'),
    () => Definitions.xrpl.entryTypeNames,
  ).argParser(commaList)

export const ASSET_HELP = 'XRP, a token as CODE.ISSUER, or an MPT issuance ID'
export const BINARY_HELP = 'print the serialized transaction and metadata in hex'
export const KEY_HELP = '64 hex digits, an address, or a keylet such as offer:ADDRESS:SEQ'

export async function withDatabase(
  path: string,
  { verify, fallback, definitions, networkId, scan, maxReadsPerSecond }: DatabaseFlags,
  use: (database: Database) => Promise<void>,
  onNotice = notice,
): Promise<void> {
  const onProgress = showProgress('Looking for ledgers', 'found')
  const database = await openDatabase(path, {
    verify,
    fallback,
    definitions,
    networkId,
    scanHeaders: scan,
    maxReadsPerSecond,
    onProgress,
    onNotice,
  })
  try {
    await use(database)
    const hosted = hostedHashText(database.store)
    if (hosted) onNotice(hosted)
  } finally {
    await database.close()
  }
}

export function withLedger(
  path: string,
  flags: LedgerFlags,
  use: (ledger: Ledger, database: Database) => Promise<void>,
): Promise<void> {
  parseLedgerSpec(flags.ledger)
  return withDatabase(path, flags, (database) => use(database.ledger(flags.ledger), database))
}

export const maxLedgersOption = (): Option =>
  new Option(
    '--max-ledgers <N>',
    `give up after looking in this many ledgers one by one (default: ${DEFAULT_MAX_LEDGERS})`,
  ).argParser(wholeNumber)
