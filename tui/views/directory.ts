import { bookSides, ownerOf } from '../../src/present/belonging.js'
import { unitsOf } from '../../src/present/units.js'
import { type DirectoryPage, pageNumber } from '../../src/protocol/directory.js'
import { counted } from '../../src/protocol/display.js'
import { DIRECTORY } from '../../src/tables/store.js'
import { absence, entryRow, keyRow, type Reading } from '../detail/entry.js'
import { pageRowId } from '../detail/links.js'
import type { Row } from '../model/row.js'
import { sequence, type Stub } from '../model/sources.js'
import type { View } from '../model/view.js'
import { gap, type Line, muted, span } from '../text/line.js'
import { address, codeOf, hash } from '../text/values.js'

function pageRow({ number, entry, keys }: DirectoryPage, reading: Reading): Row {
  const next = pageNumber(entry.json.IndexNext)
  const line = [
    span(`Page ${number}`, 'strong'),
    muted(` · ${keys.length > 0 ? counted(keys.length, 'item') : 'empty'}`),
    muted(next === 0n ? ' · last page' : ` · next is page ${next}`),
  ]
  return {
    ...entryRow(entry, reading),
    id: pageRowId(number),
    line: () => line,
    link: undefined,
    item: undefined,
  }
}

function* stubsOf(root: string, reading: Reading): Generator<Stub> {
  for (const page of reading.ledger.directoryPages(root)) {
    yield { id: pageRowId(page.number), alias: page.entry.key, read: () => pageRow(page, reading) }
    for (const key of page.keys) {
      const read = (): Row => {
        const row = keyRow(key, reading)
        return { ...row, line: (width) => [gap(), ...row.line(width - 1)] }
      }
      yield { id: key, read }
    }
  }
}

function subjectOf(root: string, { ledger }: Reading): Line {
  const json = ledger.get(root, 'DirectoryNode')?.json ?? {}
  const codes = bookSides(json, ledger.definitions)?.map((side) => codeOf(side, unitsOf(ledger)))
  if (codes) return [muted('of offers at one price in '), span(codes.join('/'))]
  const owner = ownerOf(json)
  return owner ? [muted('of '), address(owner, 'plain')] : [hash(root, 'muted')]
}

export const directory: View<'directory'> = {
  name: 'Directory',
  crumb: ({ root }) => `Directory ${root.slice(0, 6)}`,
  open({ root, page, at }, context) {
    return {
      title: [span('Directory ', 'strong'), ...subjectOf(root, context)],
      source: sequence(() => stubsOf(root, context)),
      start: at ?? page,
      table: () => DIRECTORY.select(context.ledger, { root }),
      empty: `Ledger ${context.ledger.sequence} has no such directory. A ledger keeps a directory only while it lists something.`,
      standIn: (id) => (id === page ? undefined : absence(id, context)),
    }
  },
}
