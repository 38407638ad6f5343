// The browser, as the real command in a pseudo-terminal of 200×60.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { type Checkout, quantile, warm } from '../measure.js'
import { counted, NotMeasured, runWarm, type Session, type Timed } from '../session.js'

// A frame is over when the terminal has had nothing for this long.
const QUIET_MS = 120
// Without any output, that is. A long search shows its progress.
const GIVE_UP_MS = 20_000

const [DOWN, PAGE_DOWN, ENTER] = ['\x1b[B', '\x1b[6~', '\r']
const KEYS = [...Array<string>(40).fill(DOWN), ...Array<string>(20).fill(PAGE_DOWN), 'G', 'g']

const ANY_ENTRY = /AccountRoot/

class Terminal {
  readonly #script
  readonly #closed
  /** What was drawn since the last key. */
  #text = ''
  #pressedAt = performance.now()
  #drawnAt = 0
  #onDraw: (() => void) | undefined

  constructor({ cli }: Checkout, database: string) {
    if (spawnSync('script', ['--version']).status !== 0) {
      throw new NotMeasured("a pseudo-terminal needs util-linux's script")
    }
    const command = 'stty rows 60 cols 200; exec "$NODE" "$CLI" browse "$DB"'
    const env = { NODE: process.execPath, CLI: cli, DB: database, TERM: 'xterm-256color' }
    this.#pressedAt = performance.now()
    this.#script = spawn('script', ['-qfc', command, '/dev/null'], {
      env: { ...process.env, ...env },
    })
    this.#closed = once(this.#script, 'close')
    this.#script.stdin.on('error', () => undefined)
    this.#script.stdout.setEncoding('utf8').on('data', (text: string) => {
      this.#text = this.#text.slice(-50_000) + text
      this.#drawnAt = performance.now()
      this.#onDraw?.()
    })
  }

  press(keys: string): this {
    this.#text = ''
    this.#pressedAt = performance.now()
    this.#script.stdin.write(keys)
    return this
  }

  /** Seconds from the last key until this text is drawn. */
  async shows(text: RegExp): Promise<number> {
    let shownAt: number | undefined
    this.#onDraw = () => {
      if (text.test(stripVTControlCharacters(this.#text))) shownAt ??= this.#drawnAt
    }
    this.#onDraw()
    await this.#until(() => shownAt !== undefined, String(text))
    this.#onDraw = undefined
    return (Number(shownAt) - this.#pressedAt) / 1000
  }

  /** Seconds from the last key until the last of what it drew. */
  async settles(): Promise<number> {
    const isQuiet = () => this.#text !== '' && performance.now() - this.#drawnAt > QUIET_MS
    await this.#until(isQuiet, 'a frame')
    return (this.#drawnAt - this.#pressedAt) / 1000
  }

  /** Opens a prompt, types an answer and presses Enter. */
  async answer(key: string, text: string): Promise<void> {
    await this.press(key).settles()
    await this.press(text).settles()
    this.press(ENTER)
  }

  async close(): Promise<void> {
    this.#script.stdin.end('\x03')
    await this.#closed
  }

  async #until(isDone: () => boolean, what: string): Promise<void> {
    while (!isDone()) {
      const idle = performance.now() - Math.max(this.#drawnAt, this.#pressedAt)
      if (idle > GIVE_UP_MS) throw new Error(`the browser did not draw ${what}`)
      await setTimeout(5)
    }
  }
}

export async function browser(session: Session): Promise<void> {
  const { path, issuer, minter } = await session.scattered()
  warm(path)
  async function inBrowser<Result>(
    checkout: Checkout,
    use: (terminal: Terminal, firstFrame: number) => Result | Promise<Result>,
    store = path,
  ): Promise<Result> {
    const terminal = new Terminal(checkout, store)
    try {
      const firstFrame = await terminal.shows(ANY_ENTRY)
      await terminal.settles()
      return await use(terminal, firstFrame)
    } finally {
      await terminal.close()
    }
  }
  const ms = (seconds: number) => (1000 * seconds).toFixed(0)

  session.table(
    `The browser on ${counted(session.size)} entries`,
    'Milliseconds',
    '95th percentile',
  )
  await session.row(
    'browser, first frame',
    (checkout) => inBrowser(checkout, (_, seconds) => ({ seconds })),
    ({ seconds }: Timed) => [ms(seconds), ''],
  )
  await session.row(
    'browser, key to frame',
    (checkout) =>
      inBrowser(checkout, async (terminal) => {
        const times = []
        for (const key of KEYS) times.push(await terminal.press(key).settles())
        return { seconds: quantile(times, 0.5), slow: quantile(times, 0.95) }
      }),
    ({ seconds, slow }) => [ms(seconds), ms(slow)],
  )

  session.table(
    'Large views, from the key that opens them',
    'First rows, ms',
    'A key just after, ms',
  )
  // Each has the text of its title, and then that of a row.
  const views = [
    ["the issuer's account", issuer, /─ Account r[^]*RippleState/],
    ["the issuer's holders", `USD.${issuer}`, /─ Holders of[^]* 1 r\w+/],
    ['the book', `XRP/USD.${issuer}`, /─ Order book[^]*\d {2,}r\w+…/],
    ["the minter's NFTs", minter, /#\d+ taxon/, 'I'],
  ] as const
  for (const [name, place, firstRow, section = ''] of views) {
    await session.row(
      `browser, ${name}`,
      (checkout) =>
        inBrowser(checkout, async (terminal) => {
          await terminal.answer(':', place)
          if (section) {
            await terminal.settles()
            terminal.press(section)
          }
          const seconds = await terminal.shows(firstRow)
          return { seconds, key: await terminal.press(':').shows(/Go to/) }
        }),
      ({ seconds, key }) => [ms(seconds), ms(key)],
    )
  }

  // None finds anything, so each reads the whole ledger.
  session.table('Reading every entry', 'Seconds', '× dump --type', 'A key meanwhile, ms')
  const noMatch = /No row matches|Nothing here holds/
  const scans = [
    ['type filter', 'f', 'Escrow', /has no Escrow/],
    ['search for a word', '/', 'nosuchword', noMatch],
    ['search for a number', '/', '918,273,645', noMatch],
  ] as const
  for (const order of ['', ', in tree order']) {
    for (const [name, key, text, end] of scans) {
      await session.row(
        `browser, ${name}${order}`,
        async (checkout) => {
          const store = order ? await session.ordered() : path
          const scan = (then: (terminal: Terminal) => Promise<number>) =>
            inBrowser(
              checkout,
              (terminal) => terminal.answer(key, text).then(() => then(terminal)),
              store,
            )
          return {
            dump: await runWarm(checkout, ['dump', store, '--type', 'Escrow']),
            seconds: await scan((terminal) => terminal.shows(end)),
            meanwhile: await scan(async (terminal) => {
              await setTimeout(300)
              return terminal.press(':').shows(/Go to/)
            }),
          }
        },
        ({ seconds, dump, meanwhile }) => [
          seconds.toFixed(2),
          (seconds / dump.seconds).toFixed(2),
          ms(meanwhile),
        ],
      )
    }
  }
}
