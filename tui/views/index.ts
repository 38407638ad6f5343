import { keyGroups, keyName } from '../model/keys.js'
import type { ViewName } from '../model/place.js'
import type { Row } from '../model/row.js'
import { listOf } from '../model/sources.js'
import type { View } from '../model/view.js'
import { fit, gap, muted, span } from '../text/line.js'
import { account } from './account.js'
import { book } from './book.js'
import { changes } from './changes.js'
import { directory } from './directory.js'
import { entries } from './entries.js'
import { history } from './history.js'
import { holders } from './holders.js'
import { ledgers } from './ledgers.js'
import { proof } from './proof.js'
import { stats } from './stats.js'
import { trades } from './trades.js'
import { transactions } from './transactions.js'
import { tree } from './tree.js'

const KEYS_WIDTH = 16

const help: View<'help'> = {
  name: 'Help',
  isSingle: true,
  open({ about }) {
    const rows = keyGroups(viewOf(about)).flatMap(([title, bindings]): Row[] => [
      ...(bindings.length > 0 ? [{ id: title, line: () => [span(title, 'strong')] }] : []),
      ...bindings.map(({ keys, help: text }) => ({
        id: `${title} ${keys[0]}`,
        line: () => [
          gap(2),
          ...fit([span(keys.map(keyName).join(' '), 'accent')], KEYS_WIDTH),
          span(text),
        ],
      })),
    ])
    return {
      title: [span('Keys ', 'strong'), muted('Press Esc to close this.')],
      source: listOf(rows),
    }
  },
}

export function viewOf(view: ViewName): View {
  const views: { [Name in ViewName]: View<Name> } = {
    entries,
    tree,
    directory,
    account,
    book,
    trades,
    holders,
    transactions,
    ledgers,
    changes,
    stats,
    history,
    proof,
    help,
  }
  return views[view] as View
}
