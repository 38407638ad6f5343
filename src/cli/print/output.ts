import type { Remedy } from '../../base/remedy.js'
import { explainWriteError } from '../../files/output-path.js'
import { type Screen, wrapIndented } from '../../present/text.js'
import { display } from '../../protocol/display.js'
import { List, type Result, resultText } from '../../rpc/result.js'
import { REMEDIES } from './remedies.js'

const FLUSH_CHARACTERS = 64 * 1024
const FLUSH_MS = 100

// A failed write also reaches its callback, where `write` turns it into a rejection.
process.stdout.on('error', () => undefined)
process.stderr.on('error', () => undefined)

/** Writes to stdout, and waits for a slow reader. Rejects with EPIPE once the reader is gone. */
export async function write(data: string | Uint8Array): Promise<void> {
  if (data.length === 0) return
  clearStatusLine()
  const error = await new Promise((resolve) => process.stdout.write(data, resolve))
  if (error) throw explainWriteError('the output', error)
}

/** Prints lines as they come. Those that came before an error are printed too. */
export async function printLines(lines: Iterable<string> | AsyncIterable<string>): Promise<void> {
  let text = ''
  let flushedAt = performance.now()
  try {
    for await (const line of lines) {
      text += `${line}\n`
      const canWait = text.length < FLUSH_CHARACTERS && performance.now() - flushedAt < FLUSH_MS
      if (canWait && !process.stdout.isTTY) continue
      const full = text
      text = ''
      await write(full)
      flushedAt = performance.now()
    }
  } finally {
    if (text) await write(text)
  }
}

/** JSON in printable ASCII: `JSON.stringify` lets 8-bit controls and bidirectional marks through. */
export const inAscii = (json: string): string =>
  json.replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

export const jsonText = (value: unknown, indent?: number): string =>
  inAscii(JSON.stringify(value, undefined, indent))

/** Prints one value as JSON: indented in a terminal, on one line otherwise. */
export function printJson(value: unknown): Promise<void> {
  return write(`${jsonText(value, process.stdout.isTTY ? 2 : undefined)}\n`)
}

/** `status` stands before `validated` and any list, where scripts that compare text have it. */
function withStatus(result: Result): Result {
  const members = Object.entries(result)
  const at = members.findIndex(([name, value]) => name === 'validated' || value instanceof List)
  return Object.fromEntries(
    members.toSpliced(at < 0 ? members.length : at, 0, ['status', 'success']),
  )
}

/** Prints a method's result as a server gives it. Lists stream, an item a line in a terminal. */
export async function printResult(result: Result): Promise<void> {
  const whole = withStatus(result)
  if (!Object.values(result).some((value) => value instanceof List)) return printJson(whole)
  let text = ''
  for (const piece of resultText(whole, process.stdout.isTTY ? '\n' : '')) {
    if ((text += piece).length < FLUSH_CHARACTERS) continue
    await write(inAscii(text))
    text = ''
  }
  await write(`${inAscii(text)}\n`)
}

/** Prints a line of JSON for each item. */
export function printJsonLines(items: Iterable<unknown>): Promise<void> {
  return printLines(mapItems(items, (item) => jsonText(item)))
}

export function* mapItems<From, To>(items: Iterable<From>, map: (item: From) => To): Generator<To> {
  for (const item of items) yield map(item)
}

let hasStatusLine = false

/** Shows a line on the terminal of stderr, until the next one or any other output. */
export function showStatusLine(line: string): void {
  process.stderr.write(`\r${line.slice(0, columnsOf(process.stderr) - 1)}\x1b[K`)
  hasStatusLine = true
}

export function clearStatusLine(): void {
  if (hasStatusLine) process.stderr.write('\r\x1b[K')
  hasStatusLine = false
}

/** Tells the user something on stderr, if there is anything to tell. */
export function notice(problem: string, remedies: readonly Remedy[] = []): void {
  if (!problem) return
  const message = [problem, ...remedies.map((remedy) => REMEDIES[remedy])].join(' ')
  clearStatusLine()
  const lines = `shamap: ${message}`.split('\n').map(display.text)
  process.stderr.write(
    `${lines.map((line) => wrapIndented(line, columnsOf(process.stderr))).join('\n')}\n`,
  )
}

const columnsOf = (stream: NodeJS.WriteStream): number =>
  stream.isTTY ? stream.columns || 80 : Infinity

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 }

export const stdout: Screen = {
  get width() {
    return columnsOf(process.stdout)
  },
  styled(style, text) {
    const isOn = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
    return isOn ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text
  },
}

/** Prints sentences, broken between words to fit a terminal. */
export const printProse = (...lines: string[]): Promise<void> =>
  write(`${lines.map((line) => wrapIndented(line, stdout.width)).join('\n')}\n`)
