import { Writable } from 'node:stream'
import { render } from 'ink'
import type { Database } from '../src/ledger/database.js'
import type { Ledger } from '../src/ledger/ledger.js'
import { App } from './components/app.js'
import { Surface } from './components/surface.js'
import { Session } from './model/session.js'

export { withRemedies } from './text/remedies.js'

export interface BrowseOptions {
  /** What the header calls the database. */
  readonly name: string
  readonly ledger: Ledger
  /** Where to start: anything that the go-to prompt takes. */
  readonly start?: string
  readonly stdin: NodeJS.ReadStream
  readonly stdout: NodeJS.WriteStream
  readonly hasColor: boolean
  /** Whether to start with the mouse on. */
  readonly hasMouse: boolean
}

export interface Browser {
  readonly session: Session
  /** Settles once the user has quit and the terminal is as it was. */
  readonly closed: Promise<void>
}

/** Takes over a terminal. Throws before it does if `start` means nothing. */
export function browse(database: Database, options: BrowseOptions): Browser {
  const { stdin, stdout, start } = options
  const measure = () => ({ width: stdout.columns || 80, height: stdout.rows || 24 })
  const session = new Session(database, options.name, options.ledger, measure())
  session.hasMouse = options.hasMouse
  try {
    if (start !== undefined) session.open({ view: 'lookup', text: start })
  } catch (error) {
    // Its first page may still be reading the database, which is about to be closed.
    void session.close()
    throw error
  }

  const surface = new Surface(stdout, options.hasColor)
  const resize = () => {
    surface.forget()
    session.resize(measure())
  }
  stdout.on('resize', resize)
  // The message of a crash must not be printed on the screen that is about to go.
  const leave = () => surface.leave()
  process.on('uncaughtExceptionMonitor', leave)
  // The surface does the drawing, so Ink's own output goes nowhere, and needs no throttle.
  const nowhere = Object.assign(new Writable({ write: (_, __, done) => done() }), { columns: 1 })
  const ink = render(<App session={session} surface={surface} />, {
    stdin,
    stdout: nowhere as unknown as NodeJS.WriteStream,
    debug: true,
    patchConsole: false,
    exitOnCtrlC: false,
    isScreenReaderEnabled: false,
  })
  const waitUntilClosed = async () => {
    try {
      await ink.waitUntilExit()
    } finally {
      stdout.off('resize', resize)
      process.off('uncaughtExceptionMonitor', leave)
      await session.close()
    }
  }
  return { session, closed: waitUntilClosed() }
}
