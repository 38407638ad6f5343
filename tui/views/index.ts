import type { Place, ViewName } from '../model/place.js'
import type { View } from '../model/view.js'
import { account } from './account.js'
import { book } from './book.js'
import { changes } from './changes.js'
import { directory } from './directory.js'
import { entries } from './entries.js'
import { help } from './help.js'
import { history } from './history.js'
import { ledgers } from './ledgers.js'
import { proof } from './proof.js'
import { stats } from './stats.js'
import { transactions } from './transactions.js'
import { tree } from './tree.js'

export function viewOf({ view }: Pick<Place, 'view'>): View {
  const views: { [Name in ViewName]: View<Name> } = {
    entries,
    tree,
    directory,
    account,
    book,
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
