import { entrySummary } from '../../src/present/summary.js'
import { unitsOf } from '../../src/present/units.js'
import { display } from '../../src/protocol/display.js'
import { BRANCH_DIGITS } from '../../src/shamap/node-id.js'
import type { InnerNode, PlacedNode } from '../../src/shamap/nodes.js'
import { entryRow } from '../detail/entry.js'
import { detailOf, fact, withFacts } from '../detail/fields.js'
import { transactionRow } from '../detail/transaction.js'
import type { Place } from '../model/place.js'
import { type Detail, faultOf, problemRow, type Row } from '../model/row.js'
import type { Context } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, span } from '../text/line.js'
import { hash, summaryLine, typeLabel } from '../text/values.js'

export type TreePlace = Place<'tree'>

export const DIGITS = Array.from(BRANCH_DIGITS)

const occupancy = (node: InnerNode, taken?: string): Line =>
  DIGITS.map((digit, branch) => {
    if (digit === taken) return span(digit, 'badge')
    return node.child(branch) ? span('▪', 'focus') : span('·', 'border')
  })

function innerDetail({ id, node }: PlacedNode<InnerNode>, place: TreePlace): Detail {
  const facts = [
    fact('Hash', node.hash),
    fact('Path', id.path || 'the root'),
    fact('Depth', id.depth),
    fact('From', id.firstKey),
    fact('To', id.lastKey),
    fact('In use', `${node.children().length} of 16 branches`),
  ]
  const branches = DIGITS.map((digit, branch) => {
    const link = { ...place, at: id.path + digit, search: undefined }
    return fact(digit, node.child(branch), link) ?? { label: digit, value: [muted('empty')] }
  })
  return detailOf(span('Inner node', 'strong'), facts, branches)
}

function nodeRow(placed: PlacedNode, place: TreePlace, context: Context): Omit<Row, 'id'> {
  const { id, node } = placed
  const { ledger } = context
  if (node.kind === 'inner') {
    const children = node.children()
    const taken = place.at?.startsWith(id.path) ? place.at[id.depth] : undefined
    return {
      line: () => [...occupancy(node, taken), muted(` ${children.length}`)],
      link: { view: 'tree', at: id.path + (taken ?? DIGITS[children[0]?.branch ?? 0]) },
      detail: () => innerDetail({ id, node }, place),
      copy: node.hash,
      item: { kind: node.kind, path: id.path, hash: node.hash, children },
    }
  }
  const item = { kind: node.kind, path: id.path, hash: node.hash, key: node.key }
  const transaction = node.kind === 'transaction' ? ledger.transaction(node.key) : undefined
  if (transaction) {
    const line = () => [span(display.field('TransactionType', transaction.json), 'purple')]
    return { ...transactionRow(transaction, context), line, item }
  }
  const entry = ledger.get(node.key)
  if (!entry) return { line: () => [hash(node.key)], copy: node.key, item }
  const line = (width: number) => [
    ...fit([typeLabel(entry.type)], width < 40 ? 7 : 14),
    gap(),
    ...summaryLine(entrySummary(entry, unitsOf(ledger))),
  ]
  const row = entryRow(entry, context)
  return {
    ...row,
    line,
    item: { ...item, entry },
    detail: () => withFacts(row.detail?.(), [fact('Leaf hash', node.hash)]),
  }
}

/** A place in the outline, which a node may fill. */
export interface Slot {
  readonly path: string
  readonly lead: Line
  readonly hash: string | undefined
  /** Whether the node was read from the store on the way here. */
  readonly wasMissed?: boolean
  readonly note?: string
  read(): PlacedNode | undefined
}

export function slotRow(slot: Slot, place: TreePlace, context: Context): Row {
  const { cache } = context.database
  const { misses } = cache.stats
  const lineOf = (body: Row['line'], source: Line) => (width: number) => {
    const digits = width >= 84 ? 16 : width >= 56 ? 8 : 4
    const start = [...slot.lead, muted(` ${slot.hash?.slice(0, digits) ?? ''} `)]
    const last = width >= 32 ? 5 : 0
    const room = width - lineWidth(start) - last
    return [...start, ...fit(body(room), room), ...fit(source, last, 'right')]
  }
  try {
    const placed = slot.read()
    if (!placed) {
      const detail = () => detailOf(muted('Empty branch'), `No key starts with ${slot.path}.`)
      return { id: slot.path, line: () => [...slot.lead, span(' ·', 'border')], detail }
    }
    const isMiss = slot.wasMissed ?? cache.stats.misses > misses
    const source = isMiss ? span('miss', 'amber') : span('hit', 'good')
    const row = nodeRow(placed, place, context)
    return {
      ...row,
      id: slot.path,
      anchor: row.key,
      line: lineOf((width) => [...row.line(width), muted(slot.note ?? '')], [source]),
    }
  } catch (error) {
    return problemRow(
      slot.path,
      error,
      lineOf(() => [span(`✗ ${faultOf(error)}`, 'bad')], []),
    )
  }
}
