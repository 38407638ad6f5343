import { bookLink, directoryLink, ownerOf } from '../detail/links.js'
import type { Link } from './place.js'
import { type Action, type Binding, open, refuse, type Situation } from './view.js'

/** The views that the digits open, in order. */
export const TABS = ['entries', 'tree', 'transactions', 'changes', 'ledgers', 'stats'] as const

const LINK_LABELS: Partial<Record<Link['view'], string>> = {
  entries: 'entry',
  transactions: 'transaction',
  ledgers: 'ledger',
  lookup: 'follow',
}

const linkOf = ({ inDetail, field, row }: Situation) => (inDetail ? field?.link : row?.link)

function follow(situation: Situation): Action {
  const link = linkOf(situation)
  if (link) return open(link)
  return situation.inDetail ? refuse('This line is not a link.') : switchPane(situation)
}

function followLabel(situation: Situation): string {
  const link = linkOf(situation)
  if (link?.view === 'entries' && link.at === undefined) return 'browse'
  return link ? (LINK_LABELS[link.view] ?? link.view) : 'inspect'
}

function switchPane({ detail, inDetail }: Situation): Action {
  return detail || inDetail ? { type: 'switchPane' } : refuse('There is no more to show here.')
}

function tab(view: (typeof TABS)[number]): Binding['action'] {
  return ({ place, row, marked, ledger }) => {
    if (place.view === view && !place.search) return undefined
    if (view === 'changes') {
      return open({ view, since: marked?.hash === ledger.hash ? undefined : marked?.hash })
    }
    return open({ view, at: view === 'entries' ? row?.key : undefined })
  }
}

/** A key that opens another view of the selected row, if there is one. */
function related(
  find: (situation: Situation) => Link | undefined,
  whyNot: string,
): Binding['action'] {
  return (situation) => {
    const link = find(situation)
    if (!link) return refuse(whyNot)
    const { place } = situation
    const isHere =
      link.view === place.view &&
      (link.view !== 'account' || (place.view === 'account' && place.address === link.address)) &&
      link.view !== 'directory'
    return isHere ? refuse('You are there already.') : open(link)
  }
}

const moving: readonly Binding[] = [
  { keys: ['down', 'j'], help: 'next row', action: { type: 'move', by: 1 } },
  { keys: ['up', 'k'], help: 'previous row', action: { type: 'move', by: -1 } },
  {
    keys: ['pagedown', ' ', 'ctrl+f'],
    help: 'next page',
    action: { type: 'move', by: 1, unit: 'page' },
  },
  {
    keys: ['pageup', 'ctrl+b'],
    help: 'previous page',
    action: { type: 'move', by: -1, unit: 'page' },
  },
  { keys: ['ctrl+d'], help: 'half a page down', action: { type: 'move', by: 0.5, unit: 'page' } },
  { keys: ['ctrl+u'], help: 'half a page up', action: { type: 'move', by: -0.5, unit: 'page' } },
  { keys: ['g', 'home'], help: 'first row', action: { type: 'jump', step: -1 } },
  { keys: ['G', 'end'], help: 'last row', action: { type: 'jump', step: 1 } },
  {
    keys: ['enter'],
    help: 'follow the link, or look closer',
    label: followLabel,
    rank: 1,
    action: follow,
  },
  {
    keys: ['escape', 'backspace'],
    help: 'stop what is running, or go back',
    label: ({ canGoBack }) => (canGoBack ? 'back' : undefined),
    rank: 1,
    action: { type: 'back' },
  },
  { keys: ['tab'], help: 'switch pane', label: 'pane', rank: 3, action: switchPane },
  {
    keys: ['right', 'l'],
    help: 'to the detail pane, then along a link',
    action: (situation) => (situation.inDetail ? follow(situation) : switchPane(situation)),
  },
  {
    keys: ['left', 'h'],
    help: 'to the list, then back',
    action: ({ inDetail }) => ({ type: inDetail ? 'switchPane' : 'back' }),
  },
  {
    keys: [':'],
    help: 'go to a key, account, ledger, transaction or pair',
    label: 'go to',
    rank: 1,
    action: { type: 'ask', question: 'goTo' },
  },
  {
    keys: ['/'],
    help: 'search this list',
    label: 'search',
    action: { type: 'ask', question: 'search' },
  },
]

const selection: readonly Binding[] = [
  {
    keys: ['v'],
    help: 'show it as fields, JSON or hex',
    label: 'JSON/hex',
    rank: 3,
    action: ({ detail }) =>
      detail?.hasForms ? { type: 'nextForm' } : refuse('This has only one form.'),
  },
  {
    keys: ['a'],
    help: 'its account',
    label: 'account',
    rank: 4,
    action: related(({ row }) => {
      const address = row?.entry ? ownerOf(row.entry.json) : row?.sender
      return address ? { view: 'account', address } : undefined
    }, 'This belongs to no account.'),
  },
  {
    keys: ['b'],
    help: 'its order book',
    label: 'book',
    rank: 4,
    action: related(
      ({ row, ledger }) => row?.entry && bookLink(row.entry, ledger),
      'Select an offer, a price level, an AMM or a trust line, or type a pair after ":".',
    ),
  },
  {
    keys: ['d'],
    help: 'its directory',
    label: 'directory',
    rank: 5,
    action: related(
      ({ row }) => row?.entry && directoryLink(row.entry),
      'This is in no directory.',
    ),
  },
  {
    keys: ['t'],
    help: 'its path in the tree',
    label: 'tree',
    rank: 4,
    action: related(({ row }) => {
      if (row?.transaction) return { view: 'tree', ofTransactions: true, at: row.transaction }
      return row?.key ? { view: 'tree', at: row.key } : undefined
    }, 'Select an entry or a transaction first.'),
  },
  {
    keys: ['H'],
    help: 'its history',
    label: 'history',
    rank: 5,
    action: related(
      ({ row }) => (row?.key ? { view: 'history', key: row.key } : undefined),
      'Select an entry first.',
    ),
  },
  {
    keys: ['p'],
    help: 'its proof',
    label: 'proof',
    rank: 4,
    action: related(({ row }) => {
      const key = row?.transaction ?? row?.key
      return key ? { view: 'proof', key, ofTransaction: key === row?.transaction } : undefined
    }, 'Select an entry or a transaction first.'),
  },
  {
    keys: ['y'],
    help: 'copy its key, or the selected value',
    label: 'copy',
    rank: 4,
    action: { type: 'copy' },
  },
  { keys: ['Y'], help: 'copy all of it, as JSON or hex', action: { type: 'copy', whole: true } },
]

const ledgers: readonly Binding[] = [
  {
    keys: ['['],
    help: 'the same thing in the previous ledger',
    label: 'ledger',
    legend: '[ ]',
    action: { type: 'stepLedger', step: -1 },
  },
  {
    keys: [']'],
    help: 'the same thing in the next ledger',

    action: { type: 'stepLedger', step: 1 },
  },
  {
    keys: ['r'],
    help: "on to a running server's newest ledger",
    label: 'refresh',
    rank: 6,
    action: { type: 'refresh' },
  },
  {
    keys: ['m'],
    help: 'mark the ledger, for Changes to compare with',
    label: 'mark',
    rank: 6,
    action: ({ ledger }) => ({ type: 'mark', ledger: ledger.hash }),
  },
]

const general: readonly Binding[] = [
  ...TABS.map((view, i) => ({
    keys: [String(i + 1)],
    help: `${view[0].toUpperCase()}${view.slice(1)}`,
    action: tab(view),
  })),
  {
    keys: ['e'],
    help: 'export this view to a file',
    label: 'export',
    rank: 5,
    action: { type: 'ask', question: 'export' },
  },
  { keys: ['z'], help: 'one pane or two', label: 'zoom', rank: 6, action: { type: 'zoom' } },
  {
    keys: ['?'],
    help: 'this help',
    label: 'help',
    rank: 0,
    action: ({ place }) =>
      place.view === 'help' ? { type: 'back' } : open({ view: 'help', about: place.view }),
  },
  { keys: ['q', 'ctrl+c'], help: 'quit', label: 'quit', rank: 0, action: { type: 'quit' } },
]

export type KeyGroup = readonly [title: string, bindings: readonly Binding[]]

/** The keys of every view. */
export const COMMON_KEYS: readonly KeyGroup[] = [
  ['Moving', moving],
  ['The selected row', selection],
  ['Ledgers', ledgers],
  ['Views and the rest', general],
]
