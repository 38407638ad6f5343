import { NodeError } from '../../src/base/errors.js'
import { formatBytes } from '../../src/base/wording.js'
import { counted } from '../../src/protocol/display.js'
import { ancestorsOf, forkAbove, forkBelow, isChain } from '../../src/shamap/forks.js'
import { NodeId } from '../../src/shamap/node-id.js'
import type { SHAMap } from '../../src/shamap/shamap.js'
import type { Step } from '../model/row.js'
import { listOf } from '../model/sources.js'
import { type Action, refuse, replace, type Situation, type View } from '../model/view.js'
import { fit, gap, muted, span, spread } from '../text/line.js'
import { DIGITS, type Slot, slotRow, type TreePlace } from './tree-rows.js'

// The state is the path of the selected node. The list shows the inner nodes on the way to it,
// and then all 16 branches of the last of them. A row's ID is its path.

const mapOf = ({ place, ledger }: Pick<Situation<TreePlace>, 'place' | 'ledger'>): SHAMap =>
  place.ofTransactions ? ledger.transactionTree : ledger.state

const select = (place: TreePlace, at: string): Action =>
  replace({ ...place, at, search: undefined })

function descend(situation: Situation<TreePlace>): Action | undefined {
  const { row, place, inDetail } = situation
  if (inDetail || row?.link?.view !== 'tree') return undefined
  const { at = '' } = row.link
  return { type: 'later', resolve: () => select(place, forkBelow(mapOf(situation), at)) }
}

function ascend(situation: Situation<TreePlace>): Action | undefined {
  const { row, place, inDetail } = situation
  if (inDetail || !row) return undefined
  if (row.id.length <= 1) return refuse('This is the top of the tree.')
  return { type: 'later', resolve: () => select(place, forkAbove(mapOf(situation), row.id)) }
}

const neighbour = (step: Step) => (situation: Situation<TreePlace>) => {
  const { row, place } = situation
  const key = row?.key ?? row?.transaction?.hash
  const id = new NodeId(row?.id ?? '')
  // The footer asks for this too, so the tree is not read until the key is pressed.
  const find = () => {
    const map = mapOf(situation)
    if (step < 0) return map.pred(key ?? id.firstKey)
    if (key ?? row?.problem) return map.succ(key ?? id.lastKey)
    return map.cursor({ from: id.firstKey }).first()?.key
  }
  const resolve = (): Action => {
    try {
      const next = find()
      return next
        ? select(place, next)
        : refuse(`There is no ${step > 0 ? 'higher' : 'lower'} key.`)
    } catch (error) {
      if (error instanceof NodeError) return select(place, error.path)
      throw error
    }
  }
  return { type: 'later', resolve } as const
}

const tail = (path: string): string => (path.length > 7 ? `…${path.slice(-6)}` : path)

export const tree: View<'tree'> = {
  name: 'Tree',
  keys: [
    {
      keys: ['right', 'l', 'enter'],
      help: 'go down into the node',
      label: 'descend',
      rank: 1,
      action: descend,
    },
    { keys: ['left', 'h'], help: 'go up to its parent', label: 'ascend', rank: 1, action: ascend },
    {
      keys: ['n'],
      help: 'go to the leaf with the next key',
      label: 'next key',
      action: neighbour(1),
    },
    {
      keys: ['N'],
      help: 'go to the leaf with the previous key',
      label: 'previous',
      action: neighbour(-1),
    },
    {
      keys: ['x'],
      help: 'switch between the state tree and the transaction tree',
      label: 'other tree',
      rank: 4,
      action: ({ place }) => replace({ view: 'tree', ofTransactions: !place.ofTransactions }),
    },
  ],
  open(place, context) {
    const map = mapOf({ place, ledger: context.ledger })
    const at = place.at ?? ''
    const { cache } = context.database
    const title = [span(place.ofTransactions ? 'Transaction tree' : 'State tree', 'strong')]
    const missed = new Set<string>()
    let { misses: earlier } = cache.stats
    const ancestors = ancestorsOf(map, at, ({ path }) => {
      if (cache.stats.misses > earlier) missed.add(path)
      earlier = cache.stats.misses
    })
    const parent = ancestors.at(-1)
    if (!parent) return { title, source: listOf([]), empty: 'The tree is empty.' }
    const labelWidth = Math.max(4, tail(parent.id.path).length + 3)
    // The prices of a book share 48 digits, and so lie below dozens of nodes with one branch each.
    const listed = ancestors.filter(
      (placed, i) => i === 0 || placed === parent || !isChain(placed) || !isChain(ancestors[i - 1]),
    )
    const skippedAfter = (i: number) =>
      ancestors.indexOf(listed[i + 1]) - ancestors.indexOf(listed[i]) - 1
    const slots: Slot[] = [
      ...listed.map((placed, i) => ({
        wasMissed: missed.has(placed.id.path),
        note: skippedAfter(i) > 0 ? `, ×${skippedAfter(i) + 1} levels` : undefined,
        path: placed.id.path,
        lead: fit([span(tail(placed.id.path) || 'root', 'strong')], labelWidth),
        hash: placed.node.hash,
        read: () => placed,
      })),
      ...DIGITS.map((digit, branch) => ({
        path: parent.id.path + digit,
        wasMissed: missed.has(parent.id.path + digit) || undefined,
        lead: fit(
          [
            span(branch < 15 ? '├ ' : '╰ ', 'border'),
            muted(tail(parent.id.path)),
            span(digit, 'strong'),
          ],
          labelWidth,
        ),
        hash: parent.node.child(branch),
        read: () => map.fetchChild(parent, branch),
      })),
    ]
    const rows = slots.map((slot) => slotRow(slot, place, context))
    return {
      title: [...title, muted(` depth ${parent.id.depth}`)],
      source: listOf(rows),
      start: at.slice(0, parent.id.depth + 1),
      heading(width) {
        const { hits, misses, nodes, bytes } = cache.stats
        const use = [
          muted('cache '),
          span(counted(hits, 'hit'), 'good'),
          gap(),
          span(counted(misses, 'miss', 'misses'), 'amber'),
        ]
        return [spread(use, [muted(`${counted(nodes, 'node')}, ${formatBytes(bytes)}`)], width)]
      },
    }
  },
}
