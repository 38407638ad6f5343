// Commands that read a small part of a ledger.
import { keylet, openDatabase } from '../../src/index.js'
import { CHANGED_ENTRIES, FIRST_SEQUENCE } from '../generate/stores.js'
import { type Checkout, latency, warm } from '../measure.js'
import { pageServer } from '../server.js'
import {
  counted,
  runWarm,
  type Session,
  type Timed,
  USAGE_COLUMNS,
  usageCells,
} from '../session.js'

/** How many pages the issuer's directory has, and how many prices the book. */
async function countPages(path: string, issuer: string) {
  const database = await openDatabase(path)
  const ledger = database.ledger()
  const from = keylet.book({ currency: 'USD', issuer }, 'XRP')
  const prices = [...ledger.state.keys({ from, to: from.slice(0, 48).padEnd(64, 'F') })].length
  const pages = Array.from(ledger.directoryPages(keylet.ownerDir(issuer)), () => 0).length
  await database.close()
  return { prices, pages }
}

export async function queries(session: Session): Promise<void> {
  const { path, issuer, lines, offers, minter, nfts } = await session.scattered()
  const { prices, pages } = await countPages(path, issuer)
  session.table(
    `An issuer of ${counted(lines)} lines, a book of ${counted(offers)} offers and a collection of ${counted(nfts)} NFTs`,
    ...[...USAGE_COLUMNS, 'Entries needed', 'µs for each, beyond start-up'],
  )
  const row = (name: string, entries: number, command: string, ...args: string[]) =>
    session.row(
      name,
      async (checkout) => ({
        ...(await runWarm(checkout, [command, path, ...args])),
        startUp: latency([checkout.cli, 'get', path, 'fees'], 3),
      }),
      (usage) => [
        ...usageCells(usage),
        counted(entries),
        ((1e6 * (usage.seconds - usage.startUp)) / entries).toFixed(1),
      ],
    )
  const token = `USD.${issuer}`
  // A book needs each offer, its owner's trust line, and the directory of each price.
  for (const json of [[], ['--json']]) {
    const named = (name: string) => [name, ...json].join(' ')
    await row(named('holders'), lines + pages, 'holders', token, ...json)
    await row(named('account'), lines + pages, 'account', issuer, ...json)
    await row(named('account lines'), lines + pages, 'account', issuer, 'lines', ...json)
    await row(named('account objects'), lines + pages, 'account', issuer, 'objects', ...json)
    await row(named('book'), 2 * offers + prices, 'book', token, 'XRP', ...json)
    await row(named('nfts --issuer'), session.size, 'nfts', '--issuer', minter, ...json)
  }
}

export async function answers(session: Session): Promise<void> {
  const { path, issuer } = await session.scattered()
  warm(path)
  session.table(`Single answers among ${counted(session.size)} entries`, 'Milliseconds')
  const row = (name: string, time: (checkout: Checkout) => number) =>
    session.row(
      name,
      (checkout) => ({ seconds: time(checkout) }),
      ({ seconds }: Timed) => [(1000 * seconds).toFixed(0)],
    )
  await row(
    'get, beyond node -e 0',
    ({ cli }) => latency([cli, 'get', path, issuer]) - latency(['-e', '0']),
  )
  const sequences = [FIRST_SEQUENCE, FIRST_SEQUENCE + 1].map(String)
  await row(`diff of ${CHANGED_ENTRIES} entries`, ({ cli }) =>
    latency([cli, 'diff', path, ...sequences]),
  )
  if (session.settings.rippled) {
    const database = await openDatabase(path)
    const { hash } = database.ledger()
    await database.close()
    const { entries, seconds } = await pageServer(session.settings.rippled, hash)
    session.print(`the server's ledger_data, ${entries} entries`, (1000 * seconds).toFixed(0))
  }
}
