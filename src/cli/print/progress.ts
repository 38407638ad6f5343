import type { Progress } from '../../base/progress.js'
import { roughDuration } from '../../present/numbers.js'
import { display } from '../../protocol/display.js'
import { clearStatusLine, showStatusLine } from './output.js'

const QUIET_MS = 500
const TERMINAL_EVERY_MS = 200
const LOG_EVERY_MS = 30_000

/**
 * An `onProgress` that shows rate and time left on stderr: one line that updates in a terminal and
 * goes when the job is done, or a line now and then in a log.
 */
export function showProgress(activity: string, unit = 'entries'): (progress: Progress) => void {
  const { isTTY } = process.stderr
  let startedAt: number | undefined
  let dueAt = 0
  return ({ fraction, count }) => {
    const now = performance.now()
    if (startedAt === undefined) dueAt = (startedAt = now) + (isTTY ? QUIET_MS : LOG_EVERY_MS)
    if (fraction >= 1) clearStatusLine()
    if (fraction >= 1 || now < dueAt) return
    dueAt = now + (isTTY ? TERMINAL_EVERY_MS : LOG_EVERY_MS)
    const seconds = (now - startedAt) / 1000
    const parts = [
      `${activity} ${Math.floor(100 * fraction)}%`,
      `${display.number(count)} ${unit}`,
      `${display.number(Math.round(count / seconds))}/s`,
      ...(fraction > 0 ? [`${roughDuration((seconds * (1 - fraction)) / fraction)} left`] : []),
    ]
    const line = parts.join(', ')
    if (isTTY) showStatusLine(line)
    else process.stderr.write(`${line}\n`)
  }
}
