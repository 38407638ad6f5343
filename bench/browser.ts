import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { CLI, quantile } from './measure.js'

// A frame is over when the terminal has had nothing for this long.
const QUIET_MS = 120
const GIVE_UP_MS = 10_000

const DOWN = '\x1b[B'
const PAGE_DOWN = '\x1b[6~'
const KEYS = [...Array<string>(40).fill(DOWN), ...Array<string>(20).fill(PAGE_DOWN), 'G', 'g']

/** Drives the real command in a 200×60 pseudo-terminal. Undefined without util-linux's `script`. */
export async function timeBrowser(database: string) {
  if (spawnSync('script', ['--version']).status !== 0) return undefined
  const command = 'stty rows 60 cols 200; exec "$NODE" "$CLI" browse "$DB"'
  const env = { ...process.env, NODE: process.execPath, CLI, DB: database, TERM: 'xterm-256color' }
  const startedAt = performance.now()
  const terminal = spawn('script', ['-qfc', command, '/dev/null'], { env })
  const closed = once(terminal, 'close')
  let screen = ''
  let drawnAt = 0
  terminal.stdout.on('data', (data: Buffer) => {
    screen += data.toString()
    drawnAt = performance.now()
  })

  async function frameAfter(since: number): Promise<number> {
    while (
      !screen.includes('Account') ||
      drawnAt < since ||
      performance.now() - drawnAt < QUIET_MS
    ) {
      if (performance.now() - since > GIVE_UP_MS) throw new Error('The browser drew nothing.')
      await setTimeout(20)
    }
    return drawnAt - since
  }

  try {
    const firstFrame = await frameAfter(startedAt)
    const times = []
    for (const key of KEYS) {
      const pressedAt = performance.now()
      terminal.stdin.write(key)
      times.push(await frameAfter(pressedAt))
    }
    return { firstFrame, medianKey: quantile(times, 0.5), slowKey: quantile(times, 0.95) }
  } finally {
    terminal.stdin.end('q')
    await closed
  }
}
