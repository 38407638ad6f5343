import { PassThrough, Writable } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import xterm, { type Terminal } from '@xterm/headless'
import type { Database, LedgerSpec } from '../../src/index.js'
import { browse, type Browser } from '../../tui/index.js'

const NAMED_KEYS: Record<string, string | undefined> = {
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  home: '\x1b[H',
  end: '\x1b[F',
  pageup: '\x1b[5~',
  pagedown: '\x1b[6~',
  enter: '\r',
  escape: '\x1b',
  tab: '\t',
  backspace: '\x7f',
}

export interface TerminalOptions {
  readonly columns?: number
  readonly rows?: number
  readonly name?: string
  readonly ledger?: LedgerSpec
  readonly start?: string
  readonly hasColor?: boolean
  readonly hasMouse?: boolean
}

// The stream takes a turn to hand a key over, and React more to render.
async function turns(): Promise<void> {
  for (let turn = 0; turn < 4; turn++) await setImmediate()
}

/** The browser, running in a terminal emulator that has no window. */
export class VirtualTerminal {
  readonly emulator: Terminal
  readonly browser: Browser
  /** All that the browser has written. */
  output = ''
  readonly #stdin = Object.assign(new PassThrough(), {
    isTTY: true,
    setRawMode: () => undefined,
    ref: () => undefined,
    unref: () => undefined,
  })
  readonly #stdout

  constructor(database: Database, options: TerminalOptions = {}) {
    const { columns = 120, rows = 30, name = 'sample', start, hasColor = true } = options
    this.emulator = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true })
    const write = (chunk: Buffer, _: unknown, done: () => void) => {
      this.output += chunk.toString()
      this.emulator.write(chunk.toString())
      done()
    }
    this.#stdout = Object.assign(new Writable({ write }), { columns, rows })
    this.browser = browse(database, {
      ...{ name, start, hasColor, hasMouse: options.hasMouse ?? true },
      ledger: database.ledger(options.ledger),
      stdin: this.#stdin as unknown as NodeJS.ReadStream,
      stdout: this.#stdout as unknown as NodeJS.WriteStream,
    })
  }

  /** The text of each line of the screen. */
  get lines(): string[] {
    const { buffer, rows, cols } = this.emulator
    return Array.from(
      { length: rows },
      (_, y) =>
        buffer.active.getLine(buffer.active.baseY + y)?.translateToString(false, 0, cols) ?? '',
    )
  }

  /** Sends each key, by name or as text, and waits until the browser has nothing left to do. */
  async press(...keys: string[]): Promise<void> {
    await this.#idle()
    for (const key of keys) {
      this.#stdin.write(NAMED_KEYS[key] ?? key)
      await this.#idle()
    }
    await this.#drawn()
  }

  /** Sends a key, and waits for the next frame alone. */
  async send(key: string): Promise<void> {
    this.#stdin.write(NAMED_KEYS[key] ?? key)
    await this.#drawn()
  }

  async resize(columns: number, rows: number): Promise<void> {
    this.emulator.resize(columns, rows)
    Object.assign(this.#stdout, { columns, rows }).emit('resize')
    await this.#drawn()
  }

  async close(): Promise<void> {
    await this.send('\x03')
    await this.browser.closed
  }

  async #idle(): Promise<void> {
    const { session } = this.browser
    do await turns()
    while (session.job ?? session.page.filling)
  }

  async #drawn(): Promise<void> {
    await turns()
    await new Promise<void>((resolve) => this.emulator.write('', resolve))
  }
}
