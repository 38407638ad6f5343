// Wording that several layers need: round figures, and words of a shell command.

/** A size in powers of 1,000. */
export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${Math.round(bytes)} B`
  let scaled = bytes / 1000
  for (const unit of ['kB', 'MB', 'GB']) {
    if (scaled < 999.95) return `${scaled.toFixed(1)} ${unit}`
    scaled /= 1000
  }
  return `${scaled.toFixed(1)} TB`
}

/** An estimated length of time, such as "12 min". */
export function roughDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`
}

/** A word as a POSIX shell takes it. */
export const shellWord = (word: string): string =>
  /^[\w.:,/@%+=-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
