import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Command } from 'commander'
import { InputError } from '../bytes/errors.js'
import { resolvePath } from '../bytes/file.js'
import { quote } from '../bytes/hex.js'
import { didYouMean } from '../bytes/suggest.js'

// Each name is a file in commands/. Only the one that is run gets loaded.
const GROUPS = {
  'Look around:': ['browse', 'info', 'ledgers', 'get', 'succ', 'pred', 'dir', 'node'],
  'Ask questions:': [
    'account',
    'book',
    'amm',
    'nft-offers',
    'holders',
    'txs',
    'tx',
    'diff',
    'history',
  ],
  'Diagnose:': ['verify', 'stats'],
  'Take data out and back in:': ['dump', 'extract', 'import'],
  'Prove:': ['prove', 'check-proof'],
}
const COMMANDS = Object.values(GROUPS).flat()

const OVERVIEW = `
DB is a server's data directory, its nodestore folder, or its rippled.cfg or xrpld.cfg.
The word "sample" is the bundled database. Nothing is ever written to DB.

Examples:
  shamap                                   browse the sample
  shamap /var/lib/rippled/db               browse a server's database
  shamap verify /var/lib/rippled/db        check its newest ledger
  shamap dump sample --out tables --format parquet
  shamap get --help                        more on one command

Exit codes: 0 done; 1 not there, or a proof is rejected; 2 wrong usage or unreadable input;
3 the store is incomplete or damaged.`

/** The program, with the named commands or all of them. */
export async function buildProgram(names: readonly string[] = COMMANDS): Promise<Command> {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string }
  const program = new Command('shamap')
    .description("Read an XRP Ledger server's database directly, checking every hash.")
    .usage('COMMAND DB [options]')
    .version(version)
    .enablePositionalOptions()
    .addHelpText('after', OVERVIEW)
    .exitOverride()
  for (const [group, members] of Object.entries(GROUPS)) {
    for (const name of members.filter((member) => names.includes(member))) {
      const module = (await import(`./commands/${name}.js`)) as { default: Command }
      const command = module.default.helpGroup(group).exitOverride()
      command.option('--debug', 'show a stack trace with an error')
      program.addCommand(command.showHelpAfterError(`See: shamap ${name} --help`))
    }
  }
  return program
}

export async function run(args: readonly string[]): Promise<void> {
  const words = withCommand(args)
  const program = await buildProgram(COMMANDS.includes(words[0]) ? [words[0]] : COMMANDS)
  await program.parseAsync(words, { from: 'user' })
}

// `shamap DB` means `shamap browse DB`, and `shamap` alone browses the sample.
function withCommand(args: readonly string[]): string[] {
  const [first = 'sample'] = args
  if (first === '--debug') return [...withCommand(args.slice(1)), first]
  if (COMMANDS.includes(first) || /^(help|-h|--help|-V|--version)$/.test(first)) return [...args]
  const isDatabase =
    first === 'sample' || /^-|[/\\.~]/.test(first) || existsSync(resolvePath(first))
  if (isDatabase) {
    if (COMMANDS.includes(args[1])) return [args[1], first, ...args.slice(2)]
    return ['browse', ...args]
  }
  throw new InputError(
    'INVALID_ARGUMENT',
    `${quote(first)} is neither a command nor a database.` +
      (didYouMean(first, COMMANDS) || ' See `shamap --help`.'),
  )
}
