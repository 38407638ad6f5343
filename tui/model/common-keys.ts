import { type Market, marketOf } from '../../src/present/belonging.js'
import { directoryLink, holdersLink, marketLink } from '../detail/links.js'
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
  return detail || inDetail ? { type: 'switchPane' } : refuse('This row has no details to show.')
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
    return isHere ? refuse('You are already in that view.') : open(link)
  }
}

/** The market of the view, or else of the selected row. */
function marketAt({ place, row, ledger }: Situation): Market | undefined {
  if (place.view !== 'book' && place.view !== 'trades') {
    return row?.market ?? (row?.entry && marketOf(row.entry, ledger.definitions))
  }
  return { base: place.base, quote: place.quote, domain: place.domain }
}

const marketKey = (view: 'book' | 'trades'): Binding['action'] =>
  related((situation) => {
    const market = marketAt(situation)
    return market && marketLink(view, market, situation.row?.entry)
  }, 'This row is in no market. Select an offer, an AMM, a trust line or a trade, or press : and type two assets, such as XRP/USD.ISSUER.')

const moving: readonly Binding[] = [
  { keys: ['down', 'j'], help: 'move down a row', action: { type: 'move', by: 1 } },
  { keys: ['up', 'k'], help: 'move up a row', action: { type: 'move', by: -1 } },
  {
    keys: ['pagedown', ' ', 'ctrl+f'],
    help: 'move down a page',
    action: { type: 'move', by: 1, unit: 'page' },
  },
  {
    keys: ['pageup', 'ctrl+b'],
    help: 'move up a page',
    action: { type: 'move', by: -1, unit: 'page' },
  },
  {
    keys: ['ctrl+d'],
    help: 'move down half a page',
    action: { type: 'move', by: 0.5, unit: 'page' },
  },
  {
    keys: ['ctrl+u'],
    help: 'move up half a page',
    action: { type: 'move', by: -0.5, unit: 'page' },
  },
  { keys: ['g', 'home'], help: 'go to the first row', action: { type: 'jump', step: -1 } },
  { keys: ['G', 'end'], help: 'go to the last row', action: { type: 'jump', step: 1 } },
  {
    keys: ['enter'],
    help: 'follow the link, or move to the detail pane',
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
  { keys: ['tab'], help: 'switch to the other pane', label: 'pane', rank: 3, action: switchPane },
  {
    keys: ['right', 'l'],
    help: 'move to the detail pane, or follow a link in it',
    action: (situation) => (situation.inDetail ? follow(situation) : switchPane(situation)),
  },
  {
    keys: ['left', 'h'],
    help: 'move to the list, or go back if you are in it',
    action: ({ inDetail }) => ({ type: inDetail ? 'switchPane' : 'back' }),
  },
  {
    keys: [':'],
    help: 'go to an entry, an account, a ledger or anything else',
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
      detail?.hasForms ? { type: 'nextForm' } : refuse('This cannot be shown as JSON or hex.'),
  },
  {
    keys: ['a'],
    help: 'open its account',
    label: 'account',
    rank: 4,
    action: related(
      ({ row }) => (row?.account ? { view: 'account', address: row.account } : undefined),
      'This row does not belong to an account.',
    ),
  },
  {
    keys: ['b'],
    help: 'open its order book',
    label: 'book',
    rank: 4,
    action: marketKey('book'),
  },
  {
    keys: ['P'],
    help: 'list the trades of its market, under a chart of their prices',
    label: 'trades',
    rank: 1,
    action: marketKey('trades'),
  },
  {
    keys: ['o'],
    help: 'list the holders of its token',
    label: 'holders',
    rank: 4,
    action: related(
      ({ row, ledger }) => row?.entry && holdersLink(row.entry, ledger.definitions),
      'This row has no token. Select a trust line, an offer, an AMM, a vault or an MPT, or press : and type an asset, such as USD.ISSUER.',
    ),
  },
  {
    keys: ['d'],
    help: 'open the directory that lists it',
    label: 'directory',
    rank: 5,
    action: related(
      ({ row }) => row?.entry && directoryLink(row.entry),
      'This row is not listed in a directory.',
    ),
  },
  {
    keys: ['t'],
    help: 'show where it lies in the tree',
    label: 'tree',
    rank: 4,
    action: related(({ row }) => {
      const { hash: at, ledgerSequence: ledger } = row?.transaction ?? {}
      if (at) return { view: 'tree', ofTransactions: true, at, ledger }
      return row?.key ? { view: 'tree', at: row.key } : undefined
    }, 'Select an entry or a transaction first.'),
  },
  {
    keys: ['H'],
    help: 'list the ledgers that changed it',
    label: 'history',
    rank: 5,
    action: related(
      ({ row }) => (row?.key ? { view: 'history', key: row.key } : undefined),
      'Select an entry first.',
    ),
  },
  {
    keys: ['p'],
    help: 'show the hashes that prove it is in the ledger',
    label: 'proof',
    rank: 4,
    action: related(({ row }) => {
      const { hash: key, ledgerSequence: ledger } = row?.transaction ?? {}
      if (key) return { view: 'proof', key, ofTransaction: true, ledger }
      return row?.key ? { view: 'proof', key: row.key } : undefined
    }, 'Select an entry or a transaction first.'),
  },
  {
    keys: ['y'],
    help: 'copy its key, or the selected value',
    label: ({ row }) => row && 'copy',
    rank: 4,
    action: { type: 'copy' },
  },
  { keys: ['Y'], help: 'copy all of it, as JSON or hex', action: { type: 'copy', whole: true } },
]

const ledgers: readonly Binding[] = [
  {
    keys: ['['],
    help: 'show this view in the previous ledger',
    label: 'ledger',
    legend: '[ ]',
    action: { type: 'stepLedger', step: -1 },
  },
  {
    keys: [']'],
    help: 'show this view in the next ledger',
    action: { type: 'stepLedger', step: 1 },
  },
  {
    keys: ['r'],
    help: 'go to the newest ledger that the server has stored',
    label: 'refresh',
    rank: 6,
    action: { type: 'refresh' },
  },
  {
    keys: ['R'],
    help: 'keep going to each new ledger, or stop doing so',
    label: ({ isFollowing }) => (isFollowing ? 'stop following' : 'follow'),
    rank: 6,
    action: { type: 'follow' },
  },
  {
    keys: ['m'],
    help: 'mark this ledger, so that Changes compares with it',
    label: 'mark',
    rank: 6,
    action: ({ ledger }) => ({ type: 'mark', ledger: ledger.hash }),
  },
]

const general: readonly Binding[] = [
  ...TABS.map((view, i) => ({
    keys: [String(i + 1)],
    help: `open ${view[0].toUpperCase()}${view.slice(1)}`,
    action: tab(view),
  })),
  {
    keys: ['e'],
    help: 'export this view to a file',
    label: ({ place }) => (place.view === 'help' ? undefined : 'export'),
    rank: 5,
    action: { type: 'ask', question: 'export' },
  },
  { keys: ['z'], help: 'show one pane or two', label: 'zoom', rank: 6, action: { type: 'zoom' } },
  {
    keys: ['M'],
    help: 'turn the mouse off, so that you can select text, or on',
    label: ({ hasMouse }) => (hasMouse ? 'mouse off' : 'mouse on'),
    rank: 6,
    action: { type: 'toggleMouse' },
  },
  {
    keys: ['?'],
    help: 'show this help',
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
  ['Views and other keys', general],
]
