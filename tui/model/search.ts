import { patiently } from '../../src/base/waiting.js'
import { searchWords, shownText } from '../../src/present/search.js'
import type { Units } from '../../src/present/units.js'
import { textOf } from '../text/line.js'
import { isPause, type Pause, type Row, type Source } from './row.js'

// Wide enough that nothing is shortened or wrapped.
const WIDTH = 4000

/** All that can be read of a row: its line, and its detail as fields and as JSON. */
function* textsOf(row: Row, units: Units): Generator<string> {
  if (row.entry) yield `${JSON.stringify(row.entry.json)} ${shownText(row.entry, units)}`
  yield textOf(row.line(WIDTH))
  const detail = row.entry ? undefined : row.detail?.()
  if (!detail) return
  yield detail.text?.('JSON') ?? ''
  yield detail
    .rows(WIDTH, 'fields', 0)
    .map(({ line }) => textOf(line))
    .join(' ')
}

/** The rows that hold every word of the query, in any case. */
export function matching(
  source: Source,
  query: string,
  units: Units,
  fractionOf?: (row: Row) => Pause,
): Source {
  const isMatch = (row: Row) => {
    let missing = searchWords(query)
    for (const text of textsOf(row, units)) {
      const lower = text.toLowerCase()
      missing = missing.filter((word) => !lower.includes(word))
      if (missing.length === 0) return true
    }
    return false
  }
  return function* (from, step) {
    for (const item of source(from, step)) {
      if (isPause(item) || item.problem) yield item
      else yield (yield* patiently(() => isMatch(item))) ? item : fractionOf?.(item)
    }
  }
}
