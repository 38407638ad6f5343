import type { Holes } from '../../src/present/find-entries.js'
import { display } from '../../src/protocol/display.js'
import { keyedLine } from '../detail/entry.js'
import { detailOf } from '../detail/fields.js'
import { faultOf, problemRow, type Row } from '../model/row.js'
import { muted, span } from '../text/line.js'
import { hash } from '../text/values.js'

export function holesRow({ count, listed, last, isDamaged }: Holes): Row {
  const [first] = listed
  const fault = span(isDamaged ? 'damaged' : 'missing', 'bad')
  const keys = first.path ? `keys ${first.path}…` : 'the root, and so every key'
  const text = count === 1 ? keys : `${display.number(count)} nodes, ${keys} to ${last.path}…`
  const row: Row = {
    ...problemRow(first.path.padEnd(64, '0'), first),
    line: (width) => keyedLine(first.path.padEnd(8, '·'), fault, [muted(text)], width),
    link: { view: 'tree', at: first.path },
  }
  if (count === 1) return row
  const facts = listed.map((hole) => ({
    label: hole.path,
    value: [hash(hole.hash, 'link'), span(` ${faultOf(hole).split(' ')[0]}`, 'bad')],
    link: { view: 'tree', at: hole.path } as const,
    copy: hole.hash,
  }))
  const lead =
    'The entries beneath these nodes cannot be read. Run `shamap verify` to list everything that is missing or damaged.'
  const more =
    count > listed.length ? [`There are ${display.number(count - listed.length)} more.`] : []
  const title = span(`${display.number(count)} unreadable nodes`, 'bad')
  return { ...row, detail: () => detailOf(title, lead, facts, ...more) }
}
