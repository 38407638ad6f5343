import type { NoticeListener, Remedy } from '../../base/remedy.js'
import type { Database } from '../../ledger/database.js'
import { parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { KEY_HELP, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { notice } from '../print/output.js'

type Flags = LedgerFlags & { mouse: boolean }

export default ledgerCommand(
  'browse',
  {
    summary: 'look through a database in the terminal',
    details:
      'Press ? in the browser to see its keys. Without DB it opens the sample. If there is no ' +
      'terminal, this prints what `shamap info` prints.',
    examples: [
      'browse',
      'browse /var/lib/xrpld/db',
      'browse sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --ledger 25',
    ],
  },
  '[DB]',
)
  .argument(
    '[KEY]',
    `what to open first: ${KEY_HELP}; or a transaction's hash, or a pair of assets`,
  )
  .option(
    '--no-mouse',
    'start with the mouse off, so that you can select text; press M to turn it on',
  )
  .action(async (given: string | undefined, start: string | undefined, flags: Flags) => {
    const path = given ?? 'sample'
    parseLedgerSpec(flags.ledger)
    const hasTerminal = process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb'
    if (hasTerminal && !flags.json) return browseInTerminal(path, start, flags)
    return (await import('./info.js')).info(path, flags)
  })

async function browseInTerminal(
  name: string,
  start: string | undefined,
  flags: Flags,
): Promise<void> {
  const notices: string[] = []
  const remedies: Remedy[] = []
  // Once the browser has the screen, nothing else may write to it.
  let onNotice: NoticeListener = (text, more = []) => {
    notices.push(text)
    remedies.push(...more)
    notice(text, more)
  }
  const run = async (database: Database) => {
    const ledger = database.ledger(flags.ledger)
    const { browse, withRemedies } = await import('../../../tui/index.js')
    const { stdin, stdout } = process
    const { session, closed } = browse(database, {
      name,
      ledger,
      start,
      stdin,
      stdout,
      hasColor: !process.env.NO_COLOR,
      hasMouse: flags.mouse,
    })
    onNotice = (text, more) => {
      session.say(withRemedies(text, more), 'amber')
      session.redraw()
    }
    if (notices.length > 0) onNotice(notices.join(' '), remedies)
    await closed.finally(() => (onNotice = notice))
  }
  await withDatabase(name, flags, run, (...said) => onNotice(...said))
}
