import type { Progress } from '../../base/progress.js'
import { roughDuration } from '../../base/wording.js'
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
  const starts = new Map<string | undefined, Progress & { readonly at: number }>()
  let dueAt: number | undefined
  return (progress) => {
    const { fraction, count } = progress
    const now = performance.now()
    // A stage has a pace of its own, and may go on from where an earlier run stopped.
    let start = starts.get(progress.unit)
    if (!start || (progress.unit && (count < start.count || fraction < start.fraction))) {
      start = { ...(progress.unit ? progress : { fraction: 0, count: 0 }), at: now }
      starts.set(progress.unit, start)
    }
    dueAt ??= now + (isTTY ? QUIET_MS : LOG_EVERY_MS)
    if (fraction >= 1) clearStatusLine()
    if (fraction >= 1 || now < dueAt || now === start.at) return
    dueAt = now + (isTTY ? TERMINAL_EVERY_MS : LOG_EVERY_MS)
    const [seconds, done] = [(now - start.at) / 1000, fraction - start.fraction]
    const parts = [
      `${activity} ${Math.floor(100 * fraction)}%`,
      `${display.number(count)} ${progress.unit ?? unit}`,
      `${display.number(Math.round((count - start.count) / seconds))}/s`,
      ...(done > 0 ? [`${roughDuration((seconds * (1 - fraction)) / done)} left`] : []),
    ]
    const line = parts.join(', ')
    if (isTTY) showStatusLine(line)
    else process.stderr.write(`${line}\n`)
  }
}
