import { messageOf, remediesOf, ShamapError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { Database } from '../../ledger/database.js'
import { keylet } from '../../protocol/keylet.js'
import type { LogEntry } from '../../server/exchange.js'
import { withoutRepeats } from '../../server/repeats.js'
import {
  commaList,
  databaseCommand,
  type LedgerFlags,
  wholeNumber,
  withDatabase,
} from '../flags/command.js'
import { clearStatusLine, jsonText, notice, printJson, printLines } from '../print/output.js'
import { SIGNALS } from '../signals.js'

interface Flags extends LedgerFlags {
  readonly host: string
  readonly port: number
  readonly allowOrigin?: string[]
  readonly allowHost?: string[]
  readonly log?: boolean
}

/** Many requests meet the same damage, and a few of the nodes are enough to name. */
const MAX_LIKE_ERRORS = 10

export default databaseCommand('serve', {
  summary: "answer a server's JSON-RPC and WebSocket requests",
  details:
    'Scripts that read ledgers with xrpl.js, ripple-lib, xrpl-py or curl work unchanged. Methods ' +
    'that need a network, such as submit, are refused. The command prints its URL when it is ' +
    'ready. For WebSocket, use the same URL with ws:// in place of http://. Ctrl-C stops it.',
  examples: [
    'serve sample',
    'serve sample --ledger 25',
    'serve /var/lib/xrpld/db --port 0 --log',
    'serve sample --allow-origin http://localhost:3000',
  ],
})
  .option(
    '-l, --ledger <LEDGER>',
    'answer as if this ledger were the newest, so that "validated" means it; give a sequence, ' +
      'a hash or an ISO time (default: follow the newest ledger)',
  )
  .option('--host <ADDRESS>', 'the address to listen on', '127.0.0.1')
  .option('--port <N>', 'the port to listen on, or 0 for any free one', wholeNumber, 5005)
  .option(
    '--allow-origin <ORIGINS>',
    'let web pages call it from these origins, separated by commas',
    commaList,
  )
  .option(
    '--allow-host <NAMES>',
    'also answer to these host names, such as that of a proxy',
    commaList,
  )
  .option('--log', 'print a line for each request on stderr')
  .action((path: string, flags: Flags) => {
    const tell = withoutRepeats(notice)
    return withDatabase(path, flags, (database) => serve(database, flags, tell), tell)
  })

async function serve(database: Database, flags: Flags, tell: NoticeListener): Promise<void> {
  const tellError = withoutRepeats(notice, MAX_LIKE_ERRORS)
  const onError = (error: unknown) => tellError(messageOf(error), remediesOf(error))
  const newest = flags.ledger === undefined ? undefined : database.ledger(flags.ledger)
  // Nearly every request would fail on a ledger that has lost its state, so that is an error at once.
  if (!newest?.record.withoutState) newest?.get(keylet.fees())
  // A store without ledger.db is scanned here, and not while clients wait.
  try {
    if (!newest) database.ledger()
  } catch (error) {
    // Other ledgers may still open, and a running server may yet store one.
    if (!(error instanceof ShamapError)) throw error
    onError(error)
  }
  clearStatusLine()
  const { startServer } = await import('../../server/server.js')
  const onRequest = flags.log ? logRequest : undefined
  const server = await startServer(database, {
    ...flags,
    newest,
    onRequest,
    onError,
    onNotice: tell,
  })
  try {
    const stopped = new Promise((resolve) => SIGNALS.forEach((name) => process.once(name, resolve)))
    await (flags.json ? printJson({ url: server.url }) : printLines([server.url]))
    if (process.stderr.isTTY) notice('Serving HTTP and WebSocket at that address. Ctrl-C stops it.')
    await stopped
  } finally {
    await server.close()
  }
}

function logRequest({ client, transport, method, outcome, milliseconds, bytes }: LogEntry): void {
  const name = /^\w{1,40}$/.test(method) ? method : jsonText(method.slice(0, 40))
  const cost = `${milliseconds.toFixed(1)} ms ${bytes} B`
  process.stderr.write(
    `${new Date().toISOString()} ${client} ${transport} ${name} ${outcome} ${cost}\n`,
  )
}
