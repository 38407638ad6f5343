import { existsSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os'
import { join } from 'node:path'
import { Argument, Command, InvalidArgumentError } from 'commander'
import { commaList, wholeNumber } from '../src/cli/flags/command.js'
import { MIN_ENTRIES } from './generate/state.js'
import { type Checkout, checkoutAt } from './measure.js'
import { archive } from './sections/archive.js'
import { browser } from './sections/browser.js'
import { disk } from './sections/disk.js'
import { importing } from './sections/import.js'
import { limit } from './sections/limit.js'
import { answers, queries } from './sections/queries.js'
import { repair } from './sections/repair.js'
import { serve } from './sections/serve.js'
import { serveFlood } from './sections/serve-flood.js'
import { trades } from './sections/trades.js'
import { transactions } from './sections/transactions.js'
import { deep, walks } from './sections/walks.js'
import { Session, type Settings } from './session.js'

const SECTIONS: Record<string, (session: Session) => Promise<void>> = {
  limit,
  walks,
  deep,
  disk,
  answers,
  queries,
  browser,
  serve,
  flood: serveFlood,
  transactions,
  archive,
  import: importing,
  trades,
  repair,
}
// Unless sections are named, the others run at the first size only.
const AT_EVERY_SIZE = ['limit', 'walks', 'deep', 'answers']

function builtCheckout(folder: string): Checkout {
  const checkout = checkoutAt(folder)
  if (existsSync(checkout.cli)) return checkout
  throw new InvalidArgumentError('Build it first: run npm run build there.')
}

function sizeList(text: string): number[] {
  const sizes = commaList(text).map((size) => wholeNumber(size))
  if (sizes.every((size) => size >= MIN_ENTRIES)) return sizes
  throw new InvalidArgumentError(`A store needs ${MIN_ENTRIES} entries or more.`)
}

const command = new Command('npm run bench --')
  .addArgument(new Argument('[SECTION...]', 'default: all').choices(Object.keys(SECTIONS)))
  .option('--sizes <N,…>', 'entries, or transactions, in each store', sizeList, [1e6, 1e7])
  .option('--dir <DIR>', 'where the stores are kept', join(tmpdir(), 'xrpl-shamap-bench'))
  .option('--only <PATTERN>', 'only the rows whose name matches', (text) => new RegExp(text, 'i'))
  .option('--runs <N>', 'runs of each row, of which the median counts', wholeNumber, 1)
  .option('--compare <DIR>', 'run each row with another checkout too', builtCheckout)
  .option('--rippled <URL>', 'a server that has loaded the first scattered store: time ledger_data')
  .parse()
const { sizes, ...settings } = command.opts<Settings & { sizes: number[] }>()

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${memory}, Node ${process.version}`,
)
for (const size of sizes) {
  const isFirst = size === sizes[0]
  const usual = isFirst ? Object.keys(SECTIONS) : AT_EVERY_SIZE
  const session = new Session(size, isFirst ? settings : { ...settings, rippled: undefined })
  try {
    for (const name of command.args.length > 0 ? command.args : usual) await SECTIONS[name](session)
  } finally {
    session.close()
  }
}
