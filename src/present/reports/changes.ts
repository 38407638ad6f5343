// How entries changed: between two ledgers, and over time.
import type { Database } from '../../ledger/database.js'
import type { EntryChange } from '../../ledger/diff.js'
import type { EntryVersion } from '../../ledger/history.js'
import type { Ledger } from '../../ledger/ledger.js'
import { display } from '../../protocol/display.js'
import type { Entry } from '../../protocol/entry.js'
import { changedFields, type Field, inlineText } from '../fields.js'
import { type Fact, factLines, timeCell } from '../table.js'
import { type Screen, wrapIndented } from '../text.js'
import { unitsOf, type UnitSource, withParent } from '../units.js'
import { changeText, INDENT, summaryText } from './entries.js'

const COLOURS = { created: 'green', modified: 'yellow', deleted: 'red', changed: 'yellow' } as const
const THREADING = /^PreviousTxn(ID|LgrSeq)$/
const MAX_LIST_ITEMS = 8

/** `changes` are cut off after `limit`, and are then not counted. */
export function* diffLines(
  from: Ledger,
  to: Ledger,
  changes: Iterable<EntryChange<string>>,
  screen: Screen,
  limit = Infinity,
): Generator<string> {
  const counts = { created: 0, modified: 0, deleted: 0 }
  for (const { key, change, before, after } of changes) {
    counts[change]++
    const type = display.text((after ?? before)?.type ?? '')
    const title = `${changeWord(change, screen)}  ${key}  ${type}`
    yield wrapIndented(title, screen.width).replaceAll('\n', '\n  ')
    yield* changeLines(before, after, after ? to : from, screen)
    yield ''
    if (--limit === 0) return
  }
  const figures = Object.entries(counts).map(([word, count]) => `${display.number(count)} ${word}`)
  yield `From ledger ${from.sequence} to ${to.sequence}: ${figures.join(', ')}.`
}

export function* historyLines(
  versions: Iterable<EntryVersion>,
  database: Database,
  screen: Screen,
): Generator<string> {
  let gap: string[] = []
  for (const { ledgerSequence, closeTime, change = 'changed', before, after } of versions) {
    yield* gap
    gap = ['']
    yield `${changeWord(change, screen)}  ledger ${ledgerSequence}  ${timeCell(closeTime)}`.trimEnd()
    yield* changeLines(before, after, withParent(database, ledgerSequence), screen)
  }
}

const changeWord = (change: keyof typeof COLOURS, screen: Screen): string =>
  screen.styled(COLOURS[change], change.padEnd('modified'.length))

/** Indented lines on how an entry changed: its summary, and its changed fields. */
function* changeLines(
  before: Entry | undefined,
  after: Entry | undefined,
  source: UnitSource,
  screen: Screen,
): Generator<string> {
  const entry = after ?? before
  const summary = entry && INDENT + display.text(summaryText(entry, source))
  if (summary) yield screen.styled('dim', wrapIndented(summary, screen.width))
  if (!before || !after) return
  const facts = [...changedFacts(changedFields(after.json, unitsOf(source), before.json))]
  // Nearly every change moves these two, so they are news only when nothing else moved.
  const telling = facts.filter(([name]) => !THREADING.test(name))
  const room = screen.width - INDENT.length
  for (const line of factLines(telling.length > 0 ? telling : facts, room)) yield INDENT + line
}

function* changedFacts(fields: readonly Field[]): Generator<Fact> {
  const parents: string[] = []
  for (const [i, field] of fields.entries()) {
    parents[field.depth] = field.label
    // An item has a number for its label, and is listed with its list.
    if (!field.change || field.label !== field.name) continue
    const label = parents.slice(0, field.depth + 1).join('.')
    if (!field.isParent) yield [label, changeText(field)]
    else if (Array.isArray(field.owner[field.name])) {
      yield* itemChanges(fields, i).map((text, line): Fact => [line === 0 ? label : '', text])
    }
  }
}

/** The items that left and joined the list at `index`. */
function itemChanges(fields: readonly Field[], index: number): string[] {
  const { depth } = fields[index]
  const found = { removed: [] as string[], added: [] as string[], changed: [] as string[] }
  for (let i = index + 1; i < fields.length && fields[i].depth > depth; i++) {
    const { change } = fields[i]
    if (change) found[change].push(inlineText(fields, i))
  }
  const signed = (sign: string, items: string[]) => {
    const hidden = items.length - MAX_LIST_ITEMS
    const shown = hidden > 1 ? [...items.slice(0, MAX_LIST_ITEMS), `${hidden} more`] : items
    return shown.map((item) => `${sign} ${item}`)
  }
  const lines = [...signed('-', found.removed), ...signed('+', found.added)]
  return lines.length > 0 ? lines : ['reordered']
}
