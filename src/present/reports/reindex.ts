// What `reindex` did, as JSON and in words.
import { formatBytes, shellWord } from '../../base/wording.js'
import { counted, display } from '../../protocol/display.js'
import type { Reindexing } from '../../repair/options.js'
import { type Screen, wrapIndented } from '../text.js'

const UNITS = { key: 'record', ledgers: 'ledger', transactions: 'transaction' }

export function reindexJson(result: Reindexing): object {
  const { files, skipped, skippedBytes, unfinished, withoutRows, commands } = result
  return {
    files,
    skipped: skipped.map(({ isTail, ...stretch }) => ({ ...stretch, tail: isTail })),
    skipped_bytes: skippedBytes,
    unfinished,
    without_rows: withoutRows,
    commands,
  }
}

/** `database` is the path as the user gave it. Commands are never broken across lines. */
export function* reindexLines(result: Reindexing, database: string, screen: Screen) {
  const prose = (text: string) => wrapIndented(display.text(text), screen.width)
  const shell = (command: string) => `  ${display.text(command)}`
  const { files, commands, skippedBytes, withoutRows } = result
  if (files.length === 0) {
    yield prose('No index is missing or damaged, so nothing was written. --only writes one anyway.')
  }
  for (const { kind, path, bytes, count } of files) {
    yield prose(`Wrote ${path}: ${counted(count, UNITS[kind])}, ${formatBytes(bytes)}.`)
  }
  if (commands.length > 0) {
    yield* ['', prose('Stop the server, and put the new files in place:'), '']
    yield* commands.map(shell)
    yield* ['', prose('Then check the database, and start the server:'), '']
    yield shell(`shamap verify ${shellWord(database)} --deep`)
  }
  if (skippedBytes > 0 || withoutRows.length > 0) {
    yield ''
    yield prose(
      'Part of the nodestore itself is lost, which no index brings back. A server fetches the ' +
        'nodes that it misses from its peers. With another copy of these ledgers, ' +
        '`shamap extract DB --fallback COPY --ledgers .. --store nudb --out DIR` makes a whole store.',
    )
  }
}
