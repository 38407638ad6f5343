import { existsSync } from 'node:fs'
import { Command } from 'commander'
import { codeOf, invalid } from '../base/errors.js'
import { packageVersion, SAMPLES } from '../base/process.js'
import { didYouMean } from '../base/suggest.js'
import { resolvePath } from '../bytes/file.js'
import { quote } from '../bytes/hex.js'
import { watchRepeats } from './flags/command.js'
import { notice } from './print/output.js'
import { cleanUpOnSignals } from './signals.js'

// Each name is a file in commands/. Only the one that is run gets loaded.
const GROUPS = {
  'Get history, and keep it:': ['import', 'extract'],
  'See what happened:': ['statement', 'trades', 'txs', 'tx', 'balance-changes', 'diff', 'history'],
  'See how things stood:': ['account', 'holders', 'book', 'amm', 'nfts', 'nft-offers', 'dump'],
  'Look around:': ['browse', 'info', 'ledgers', 'stats', 'get', 'succ', 'pred', 'dir', 'node'],
  'Check and repair a store:': ['verify', 'reindex'],
  'Answer others:': ['serve', 'prove', 'check-proof'],
  'Set up:': ['completion'],
}
const COMMANDS = Object.values(GROUPS).flat()

const OVERVIEW = `
DB is a server's data directory, its nodestore folder or its config file, a
store that import or extract wrote, or an archive's URL. Nothing is ever
written to DB, and its server may keep running. Two small databases come with
this program: "sample" and "sample-markets".

Examples:
  shamap                                   browse the sample
  shamap /var/lib/xrpld/db                 browse a server's database
  shamap verify /var/lib/xrpld/db          check its newest ledger
  shamap trades sample-markets --last 20   list the trades of 20 ledgers
  shamap get --help                        read more about one command

With no server, get an account's year from a public endpoint:
  shamap import URL --account ADDRESS --period 2025 --out year
  shamap statement year ADDRESS --out 2025.csv

Keep a server's history in an archive, which a web host can publish:
  shamap extract /var/lib/xrpld/db --ledgers .. --store archive --out DIR

Exit codes:
  0  the command succeeded
  1  what you asked for is not there, or a proof was rejected
  2  the command line is wrong, or an input cannot be read
  3  the database is incomplete or damaged
  70 this program has a fault`

/** The program, with the named commands or all of them. */
export async function buildProgram(names: readonly string[] = COMMANDS): Promise<Command> {
  const version = packageVersion()
  const program = new Command('shamap')
    .description("Read an XRP Ledger server's database directly, checking every hash.")
    .usage('COMMAND DB [options]')
    .version(version, undefined, 'print the version')
    .helpOption(undefined, 'show this help')
    .helpCommand(false)
    .enablePositionalOptions()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', OVERVIEW)
    .exitOverride()
  for (const [group, members] of Object.entries(GROUPS)) {
    for (const name of members.filter((member) => names.includes(member))) {
      const module = (await import(`./commands/${name}.js`)) as { default: Command }
      const command = module.default.helpGroup(group).exitOverride()
      command.helpOption(undefined, 'show this help')
      command.option('--debug', 'show a stack trace with an error')
      command.configureOutput({ outputError: (text) => reportMisuse(command, text) })
      watchRepeats(command)
      program.addCommand(command)
    }
  }
  return program
}

export async function run(args: readonly string[]): Promise<void> {
  const words = withCommand(args)
  const standsAlone = COMMANDS.includes(words[0]) && words[0] !== 'completion'
  const program = await buildProgram(standsAlone ? [words[0]] : COMMANDS)
  cleanUpOnSignals()
  let running: Command | undefined
  program.hook('preAction', (_, command) => void (running = command))
  try {
    await program.parseAsync(words, { from: 'user' })
  } catch (error) {
    if (running && codeOf(error) === 'NO_DATABASE') {
      const { addImportLine } = await import('./print/import-line.js')
      addImportLine(error, running)
    }
    throw error
  }
}

// Commander's complaints, in the voice of the others and as safe for a terminal.
function reportMisuse(command: Command, text: string): void {
  const [, problem, suggestion = ''] = /^(?:error: )?(.*?)\.?(?:\n\((Did you .*)\))?\s*$/s.exec(
    text,
  ) as string[]
  const name = `shamap ${command.name()}`
  const isAboutArguments = /^(missing required|too many) argument/.test(problem)
  const remedy = isAboutArguments ? `Usage: ${name} ${command.usage()}` : `See \`${name} --help\`.`
  notice(`${problem[0].toUpperCase()}${problem.slice(1)}. ${suggestion || remedy}`)
}

const commandNamed = (word = '') => COMMANDS.find((name) => name === word.toLowerCase())

// Puts the command first, wherever it was typed. `shamap DB` means `shamap browse DB`, and `shamap`
// alone browses the sample.
function withCommand(args: readonly string[]): string[] {
  const [first = 'sample', second] = args as (string | undefined)[]
  if (/^(version|-v|-V|--version)$/.test(first)) return ['--version']
  if (/^(help|-h|--help)$/.test(first)) {
    if (second === undefined || /^-|^help$/.test(second)) return ['--help']
    return [commandNamed(second) ?? refuse(second, 'is not a command', COMMANDS), '--help']
  }
  // After a leading flag the command may be anywhere; after DB, only next.
  const candidates = first.startsWith('-') ? args : args.slice(0, 2)
  const at = candidates.findIndex((word) => COMMANDS.includes(word))
  if (at === 0) return [...args]
  if (SAMPLES.has(first) || /^-|[/\\.~]/.test(first) || existsSync(resolvePath(first))) {
    return at < 0 ? ['browse', ...args] : [args[at], ...args.toSpliced(at, 1)]
  }
  const choices = [...COMMANDS, ...SAMPLES.keys(), 'help']
  return [
    commandNamed(first) ?? refuse(first, 'is neither a command nor a database', choices),
    ...args.slice(1),
  ]
}

function refuse(word: string, problem: string, choices: readonly string[]): never {
  throw invalid(`${quote(word)} ${problem}.${didYouMean(word, choices) || ' See `shamap --help`.'}`)
}
