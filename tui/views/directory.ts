import type { DirectoryPage } from '../../src/index.js'
import { absence, entryRow, keyRow, type Reading } from '../detail/entry.js'
import { bookSide, ownerOf, pageRowId } from '../detail/links.js'
import type { Row } from '../model/row.js'
import { sequence, type Stub } from '../model/sources.js'
import type { View } from '../model/view.js'
import { gap, type Line, muted, span } from '../text/line.js'
import { address, codeOf, count, hash } from '../text/values.js'

function pageRow({ number, entry, keys }: DirectoryPage, reading: Reading): Row {
  const next = BigInt(`0x${entry.json.IndexNext ?? 0}`)
  const line = [
    span(`Page ${number}`, 'strong'),
    muted(` · ${keys.length > 0 ? count(keys.length, 'item') : 'empty'}`),
    muted(next === 0n ? ' · the last' : ` · next is ${next}`),
  ]
  return {
    ...entryRow(entry, reading),
    id: pageRowId(number),
    line: () => line,
    link: undefined,
    data: undefined,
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
  const native = ledger.definitions.nativeCurrency
  const [owner, gets, pays] = [
    ownerOf(json),
    bookSide(json, 'Gets', native),
    bookSide(json, 'Pays', native),
  ]
  if (gets && pays) return [muted('of a price in '), span(`${codeOf(gets)}/${codeOf(pays)}`)]
  return owner ? [muted('of '), address(owner, 'plain')] : [hash(root, 'muted')]
}

export const directory: View<'directory'> = {
  name: 'Directory',
  crumb: ({ root }) => `Directory ${root.slice(0, 6)}`,
  open({ root, page, at }, context) {
    return {
      title: [span('Directory ', 'strong'), ...subjectOf(root, context)],
      source: sequence(stubsOf(root, context)),
      start: at ?? page,
      empty: `Ledger ${context.ledger.sequence} has no such directory. One that would list nothing is not kept.`,
      standIn: (id) => (id === page ? undefined : absence(id, context)),
    }
  },
}
